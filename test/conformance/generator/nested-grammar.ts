/** Calls of calls, as people write them, in the form of grammar.ts. Each kind is of one type, so that most are valid. */
import { choices } from './grammar.ts';

export const NESTED_GRAMMAR: Record<string, string[]> = {
  aText: choices(`s ; v ; <str> ; <str> ; <toText> ; <toText>`),
  anInt: choices(`j ; id ; y ; 2 ; -1 ; <toInt> ; <toInt>`),
  aNumber: choices(`z ; m ; x ; f ; w ; n ; <anInt> ; 1.5 ; <toNumber> ; <toNumber> ; <toNumber>`),
  aTime: choices(`ts ; ts ; d ; <time> ; <toTime> ; <toTime>`),
  aTruth: choices(`b ; <toTruth> ; <toTruth>`),
  someInts: choices(`list ; list ; array(j, id) ; <toInts>`),
  someTexts: choices(`words ; words ; <toTexts>`),
  aMap: choices(`tags ; tags ; <toMap>`),
  aValue: choices(`<aText> ; <aNumber> ; <aNumber> ; <aTime> ; <aTruth> ; <someInts> ; <someTexts>`),

  toText: choices(`
    upper(<aText>) ; initcap(<aText>) ; trim(<aText>) ; reverse(<aText>) ; substr(<aText>, <anInt>, 4) ; <aText> || <aText>
    lpad(<aText>, <count>, <aText>) ; replace(<aText>, <part>, <aText>) ; concat_ws('/', <aText>, <someTexts>)
    cast(<aValue> AS string) ; cast(<aNumber> AS string) ; date_format(<aTime>, <layout>) ; format_number(<aNumber>, 2)
    regexp_replace(<aText>, <regex>, '_') ; regexp_extract(<aText>, <regex>, 0) ; array_join(<someTexts>, '|', '?')
    to_json(named_struct('p', <aValue>)) ; to_json(<aMap>) ; get_json_object(to_json(named_struct('p', <aValue>)), '$.p')
    try_element_at(<aMap>, <aText>) ; coalesce(<aText>, <aText>) ; hex(<aText>) ; md5(<aText>) ; printf('%s', <aNumber>)
    CASE WHEN <aTruth> THEN <aText> ELSE <aText> END ; url_encode(<aText>) ; to_csv(named_struct('p', <aValue>))`),
  toInt: choices(`
    length(<aText>) ; instr(<aText>, <aText>) ; ascii(<aText>) ; size(<someInts>) ; size(<aMap>) ; <anInt> + <anInt>
    <anInt> * <anInt> ; pmod(<anInt>, 3) ; try_cast(<aNumber> AS int) ; try_cast(<aText> AS int) ; hash(<aValue>) % 9
    dayofweek(<aTime>) ; hour(<aTime>) ; weekofyear(<aTime>) ; datediff(<aTime>, <aTime>) ; array_max(<someInts>)
    get(<someInts>, <anInt>) ; if(<aTruth>, <anInt>, <anInt>) ; levenshtein(<aText>, <aText>) ; int(<aTruth>)
    aggregate(<someInts>, 0, (total, e) -> total + nvl(e, <anInt>)) ; nullif(<anInt>, <anInt>)`),
  toNumber: choices(`
    (<aNumber> <operator> <aNumber>) ; (<aNumber> <operator> <aNumber>) ; <attempt>(<aNumber>, <aNumber>) ; abs(<aNumber>)
    <rounder>(<aNumber>, <scale>) ; <rounder>(<aNumber>) ; sqrt(<aNumber>) ; <chooser>(<aNumber>, 0.5) ; -(<aNumber>)
    try_cast(<aNumber> AS decimal(20,6)) ; try_cast(<aText> AS double) ; float(<aNumber>) ; unix_timestamp(<aTime>)
    months_between(<aTime>, <aTime>) ; timestampdiff(<unit>, <aTime>, <aTime>) ; if(<aTruth>, <aNumber>, <aNumber>)`),
  toTime: choices(`
    date_trunc('<unit>', <aTime>) ; date_add(<aTime>, <anInt>) ; add_months(<aTime>, <anInt>) ; (<aTime> + <interval>)
    last_day(<aTime>) ; from_utc_timestamp(<aTime>, <zone>) ; to_utc_timestamp(<aTime>, <zone>) ; to_date(<aTime>)
    timestamp_seconds(<anInt>) ; try_to_timestamp(<aText>) ; timestampadd(<unit>, <anInt>, <aTime>)
    greatest(<aTime>, <aTime>) ; try_cast(<aNumber> AS timestamp) ; try_cast(string(<aTime>) AS date)`),
  toTruth: choices(`
    (<aNumber> <comparator> <aNumber>) ; (<aText> <comparator> <aText>) ; (<aTime> <comparator> <aTime>)
    (<aText> LIKE <wildcards>) ; (<aText> RLIKE <regex>) ; (<aValue> IS NULL) ; (<aTruth> AND <aTruth>) ; (NOT <aTruth>)
    (<aTruth> OR <aTruth>) ; (<anInt> IN (0, 1, <anInt>)) ; (<aNumber> BETWEEN 0 AND <aNumber>)
    array_contains(<someInts>, <anInt>) ; exists(<someTexts>, e -> e < <aText>) ; map_contains_key(<aMap>, <aText>)`),
  toInts: choices(`
    array(<anInt>, <anInt>) ; sort_array(<someInts>) ; array_distinct(<someInts>) ; array_union(<someInts>, <someInts>)
    array_except(<someInts>, <someInts>) ; transform(<someTexts>, e -> length(e)) ; filter(<someInts>, e -> e > <anInt>)
    slice(<someInts>, 1, 2) ; sequence(0, <anInt> % 5) ; concat(<someInts>, <someInts>)`),
  toTexts: choices(`
    split(<aText>, <regex>) ; array(<aText>, <aText>) ; map_keys(<aMap>) ; map_values(<aMap>) ; array_sort(<someTexts>)
    regexp_extract_all(<aText>, <regex>, 0) ; transform(<someInts>, e -> concat(e, <aText>)) ; array_compact(<someTexts>)`),
  toMap: choices(`
    map('k', <aText>) ; map_concat(<aMap>, map('z', <aText>)) ; str_to_map(<aText>) ; map_filter(<aMap>, (k, e) -> <aTruth>)
    transform_values(<aMap>, (k, e) -> concat(k, e)) ; from_json(to_json(<aMap>), 'MAP<STRING, STRING>')`),

  nestedCall: choices(
    `<toText> ; <toText> ; <toInt> ; <toNumber> ; <toNumber> ; <toTime> ; <toTruth> ; <toInts> ; <toTexts> ; <toMap>`,
  ),
};
