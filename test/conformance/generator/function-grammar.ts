/** Calls of the string, pattern, time, collection, JSON, CSV, URL and hash functions, in the form of grammar.ts. */
import { choices } from './grammar.ts';

const lines = (strings: TemplateStringsArray): string[] => choices(String.raw(strings));

const ARGUMENTS = {
  str: lines`
    s ; s ; s ; s ; v ; user.name ; s || v ; 'banana' ; '' ; '😀a😀' ; 'ǆ ΟΔΟΣ ﬁn' ; '  x\t' ; 'a,b,,c,' ; NULL ; i ; d ; m
    get(words, 0) ; 'The quick\r\nfox_1 ' ; 'Tymczak' ; repeat(s, 9)`,
  part: lines`'l' ; 'a' ; '' ; ',' ; ' ' ; '😀' ; 'an' ; '0' ; 'eH' ; '.' ; '-' ; v ; left(s, 1) ; right(s, 2) ; 2 ; NULL`,
  count: lines`j ; j ; y ; 0 ; 1 ; 1 ; 2 ; 3 ; 7 ; -1 ; -2 ; -4 ; -20 ; '2' ; 2L ; 1.9 ; NULL`,
  offset: lines`<count> ; <count> ; <count> ; i ; h`,
  bytes: lines`binary(s) ; binary(v) ; X'' ; X'00FF80' ; X'E9' ; X'FEFF0041' ; s`,
  charset: lines`'UTF-8' ; 'utf-16' ; 'UTF-16BE' ; 'UTF-16LE' ; 'UTF-32' ; 'US-ASCII' ; 'ISO-8859-1' ; 'latin9'`,
  coded: lines`s ; v ; base64(s) ; hex(s) ; 'YQ' ; 'YQ=' ; 'YQ==' ; 'YWI' ; 'Y Q = =' ; 'YQ==YQ==' ; 'a-_b' ; 'F' ; '===='`,
  wildcards: lines`
    '%' ; '_' ; '' ; '%l%o%' ; 'h_llo%' ; '%\\_%' ; '__%__' ; '%\\%_' ; 'a.b%' ; '%😀_\\_%' ; ' a_b%' ; '%a' ; 'a\\' ; '\\a'
    '2024-%-%0' ; v ; s ; '%' || v || '%' ; 'àé%' ; '%#%#_'`,
  atom: lines`
    a ; l ; . ; \\d ; \\w ; \\W ; \\s ; \\S ; [a-z] ; [^a-c0-4] ; [\\w&&[^l\\d]] ; \\p{L} ; \\p{Alpha} ; \\p{Lu} ; \\P{Punct} ; , ; -
    \\. ; \\| ; 😀 ; é ; (\\d) ; (l|o) ; ([a-z]) ; (?:\\d|-) ; (?<g>\\w) ; \\Q.b\\E ; \\x41 ; [-,:] ; []a] ; \\h ; \\R ; (?>\\w+)`,
  repeats: lines`+ ; + ; * ; ? ; +? ; *? ; ++ ; {2} ; {1,2} ; {1}`,
  assertion: lines`^ ; $ ; \\b ; \\B ; \\z ; \\Z ; (?=\\d) ; (?!l) ; (?<=[a-z]) ; (?<!\\d) ; (?i) ; (?iu) ; (?s) ; (?m)^ ; (?U)`,
  term: lines`<atom> ; <atom> ; <atom><repeats> ; <atom><repeats> ; (<atom><repeats>) ; <assertion><atom> ; <atom><assertion>`,
  regex: lines`
    '<term>' ; '<term>' ; '<term><term>' ; '(<term>)<term>' ; '<term>|<term>' ; '(<term>)|(<term>)' ; '' ; '(\\w)\\1' ; '('
    '<assertion>' ; v`,
  replacement: lines`'' ; '_' ; '[$0]' ; '$1$1' ; '$2' ; '\\$' ; '$' ; '$10' ; '\\\\' ; '$&' ; s`,
  integerFormat: lines`%d ; %5d ; %-6d| ; %+,d ; %(08d ; % d ; %x ; %#X ; %o ; %s ; %b ; %1$s%%%1$d ; %.2d ; %f`,
  realFormat: lines`%f ; %.2f ; %10.1f ; %-+9.0f| ; %,.3f ; %010.2f ; %e ; %.2E ; %g ; %.3g ; %(.1f ; %s ; %d`,
  textFormat: lines`%s ; %10s ; %-10s| ; %.3s ; %S ; %b ; %s%n ; %s %s ; %2$s ; 100% ; %05s ; %c`,
  numberPattern: lines`
    0 ; 1 ; 2 ; 5 ; j ; '#,###.##' ; '0.00' ; '#.#' ; '000' ; '$#,##0.00' ; '#%' ; '0.0E0' ; '#,##0.0;(#)' ; '' ; '.00' ; '#,##,###'`,
  template: lines`
    '999' ; '000' ; '9,999.99' ; '0999D99' ; 'S9999.9' ; '9999.99S' ; '$99,999.00' ; '9999MI' ; 'MI9999.99' ; '9999.99PR' ; '.99'
    'S$9G999' ; '99.' ; '9,990.000' ; '99999999999.99' ; '9x' ; '999$'`,
  numeral: lines`
    v ; v ; '12' ; '012' ; '1,234.5' ; '-12' ; '12-' ; '+1.5' ; '$1,234.00' ; '<12.5>' ; '.5' ; '7.' ; ' 1 2' ; '' ; '-$12' ; '1234'`,
  url: lines`
    s ; 'https://u:p@a.test:8080/p/q.html?x=1&y=%20&x=2#top' ; 'http://a.test' ; '/p?x=' ; 'mailto:a@b.test' ; 'a.test/p' ; 'http://'
    'http://a_b.test/?y' ; 'http://[::1]:80/a' ; 'file:///tmp/é' ; 'http://a.test/a b' ; 'http://10.0.0.1/?x=' || v ; 'a%2' ; '%E9+%C3%A9'`,
  urlPart: lines`'HOST' ; 'PATH' ; 'QUERY' ; 'REF' ; 'PROTOCOL' ; 'FILE' ; 'AUTHORITY' ; 'USERINFO' ; 'host' ; 'QUERY', 'x' ; 'QUERY', 'y'`,

  moment: lines`<time> ; <time> ; <time> ; '2024-03-31 01:30:00' ; '2023-02-28' ; s ; NULL`,
  zone: lines`
    'America/Los_Angeles' ; 'Europe/Oslo' ; 'Asia/Kolkata' ; 'Australia/Lord_Howe' ; 'UTC' ; '+05:30' ; 'GMT-8' ; 'PST' ; 'EST' ; 'CET'
    'Etc/GMT+3' ; 'Mars/Base' ; '-1:00' ; 'America/Sao_Paulo' ; 'Europe/London'`,
  unit: lines`YEAR ; QUARTER ; MONTH ; WEEK ; DAY ; DAYOFYEAR ; HOUR ; MINUTE ; SECOND ; MILLISECOND ; MICROSECOND`,
  field: lines`<unit> ; YEAROFWEEK ; DOW ; DOW_ISO ; DOY ; mon ; secs ; yy ; dd ; epoch`,
  dateLetters: lines`yyyy-MM-dd ; yyyyMMdd ; d/M/y ; dd MMM yy ; MMMM d, yyyy ; yyyy-DDD ; yyyy-MM ; G y`,
  clockLetters: lines`HH:mm:ss ; HHmm ; h:mm a ; HH:mm:ss.SSS ; H:m:s.SSSSSS ; kk ; HH:mm[:ss] ; HH:mmXXX ; HH:mm Z ; HH z ; HH VV`,
  layout: lines`
    '<dateLetters>' ; '<dateLetters> <clockLetters>' ; "<dateLetters>'T'<clockLetters>" ; '<clockLetters>' ; 'E EEEE Q QQQ F'
    'YYYY-ww' ; 'u' ; 'LLL O x'`,
  written: lines`
    '2024-1-5', 'yyyy-MM-dd' ; '2024-02-30', 'yyyy-MM-dd' ; '5 jan 24', 'd MMM yy' ; '12:30 am', 'hh:mm a' ; s, 'yyyy-MM-dd HH:mm'
    '2024-01-05 10:00:00.1', 'yyyy-MM-dd HH:mm:ss.SSS' ; '2024-01-05T01:00+02:00', "yyyy-MM-dd'T'HH:mmXXX" ; v, 'y' ; s ; v ; <parsable>
    '20240105103000', 'yyyyMMddHHmmss' ; '2024-01-05 24:00', 'yyyy-MM-dd HH:mm' ; date_format(ts, 'dd/MM/yyyy'), 'dd/MM/yyyy' ; <time>
    date_format(<time>, '<dateLetters>'), <layout> ; <time>, <layout> ; <number>`,
  reader: lines`to_timestamp ; try_to_timestamp ; to_date ; try_to_date ; to_timestamp_ntz ; unix_timestamp ; to_unix_timestamp`,
  dateField: lines`
    year ; quarter ; month ; monthname ; weekofyear ; day ; dayofyear ; dayofweek ; weekday ; dayname ; hour ; minute ; second ; last_day`,

  ints: lines`list ; list ; list ; array(i, j, NULL, j) ; array(n, 1) ; array() ; array(x, z, -0.0D, double('NaN')) ; array(m, 1) ; NULL`,
  texts: lines`words ; words ; array(s, v, 'a') ; map_keys(tags) ; split(s, ',')`,
  items: lines`<ints> ; <ints> ; <texts> ; <texts> ; array(user, NULL, user) ; array(list, array(1)) ; array(d, ts) ; array(tags)`,
  arrayAndItem: lines`
    <ints>, <count> ; <ints>, <whole> ; <ints>, <real> ; <ints>, <exact> ; <texts>, <part> ; <texts>, <text> ; array(user), user
    array(list, NULL), array(1) ; array(d), <time>`,
  twoArrays: lines`<ints>, <ints> ; <ints>, <ints> ; <texts>, <texts> ; <texts>, <texts> ; <items>, <items>`,
  entries: lines`tags ; tags ; tags ; map('a', s, 'z', v) ; map(1, x, 2, z) ; map(id, list) ; map() ; map(0.0D, d) ; NULL`,
  test: lines`e > 1 ; e IS NULL ; e = j ; e < 'b' ; b ; e IS NOT NULL AND id > 2`,

  scalar: lines`
    1 ; -0 ; 300 ; 1.50 ; 1e3 ; 12345678901234567890 ; true ; null ; "x" ; "" ; "7" ; "é\\n\\u0001" ; "2024-03-10T09:45:30.5+01:00"
    "2024-03-10" ; "NaN" ; NaN ; ' || id || '`,
  json: lines`
    <scalar> ; <scalar> ; [<scalar>, <scalar>] ; [] ; {} ; {"b": <scalar>} ; [{"b":<scalar>},{"b":<scalar>,"c":1}] ; [[1,2],[<scalar>]]`,
  document: lines`
    '{"a":<json>}' ; '{"a": <json>, "b": <json>}' ; '{"b":<json>,"a":<json>}' ; '{"a":<json>,"a":<json>}' ; '<json>' ; '[{"a":<json>}]'
    '{"a":<json>,' ; '{"a":<json>} x' ; "{'a':'b'}" ; to_json(struct(s AS a, x AS b)) ; s ; v`,
  path: lines`
    '$' ; '$.a' ; '$.a' ; '$.b' ; '$.a.b' ; '$.a[0]' ; '$.a[1].b' ; '$.a[*]' ; '$.a[*].b' ; '$[0]' ; '$[*].a' ; "$['a']" ; '$.a[*][*]'
    '$.*' ; 'a' ; '$.a[0][*]' ; '$.a[*][0]'`,
  cell: lines`INT ; BIGINT ; TINYINT ; DOUBLE ; FLOAT ; DECIMAL(5,1) ; STRING ; STRING ; BOOLEAN ; DATE ; TIMESTAMP ; TIMESTAMP_NTZ`,
  jsonType: lines`<cell> ; <cell> ; <cell> ; ARRAY< <cell>> ; STRUCT<b: <cell>> ; MAP<STRING, <cell>> ; ARRAY<STRUCT<b: <cell>>>`,
  jsonSchema: lines`
    'a <jsonType>' ; 'a <jsonType>, b <jsonType>' ; 'STRUCT<a: <jsonType>>' ; 'MAP<STRING, <jsonType>>' ; 'ARRAY< <jsonType>>' ; 'A INT'`,
  options: lines`
    map('mode', 'FAILFAST') ; map('timestampFormat', 'yyyy-MM-dd') ; map('dateFormat', 'dd/MM/yyyy') ; map('timeZone', 'Asia/Tokyo')
    map('ignoreNullFields', 'false') ; map('sep', '|') ; map('nullValue', 'x') ; map('pretty', 'true') ; map('quoteAll', 'true')`,
  csvCell: lines`1 ; -7 ; 1.50 ; 1e3 ; true ; x ; "a,b" ; "" ; "a\\"b" ; "a""b" ; 2024-03-10 ; 2024-03-10 09:45:30 ; a"b ; ' || v || '`,
  csv: lines`'<csvCell>,<csvCell>' ; '<csvCell>, <csvCell>' ; '<csvCell>' ; ',<csvCell>' ; '<csvCell>|<csvCell>,1,2' ; v`,
};

const CALLS = {
  stringCall: lines`
    length(<str>) ; length(<bytes>) ; octet_length(<str>) ; bit_length(<any>) ; upper(<str>) ; lower(<str>) ; initcap(<str>) ; ascii(<str>)
    chr(<number>) ; translate(<str>, <part>, <part>) ; mask(<str>) ; mask(<str>, '*', NULL, <part>) ; quote(<str>) ; luhn_check(<str>)
    substring(<str>, <offset>) ; substr(<str>, <offset>, <offset>) ; substring(<bytes> FROM <count> FOR <count>) ; left(<str>, <offset>)
    right(<str>, <offset>) ; overlay(<str> PLACING <part> FROM <count>) ; overlay(<str>, <part>, <count>, <count>) ; trim(<str>)
    substring_index(<str>, <part>, <count>) ; split_part(<str>, <part>, <count>) ; trim(BOTH <part> FROM <str>) ; rtrim(<str>)
    trim(LEADING <part> FROM <str>) ; rtrim(<part>, <str>) ; btrim(<str>, <part>) ; concat(<str>, <any>) ; <bytes> || <bytes>
    concat_ws(<part>, <str>, <items>, <any>) ; elt(<count>, <str>, <any>) ; replace(<str>, <part>, <part>) ; replace(<str>, <part>)
    reverse(<str>) ; reverse(<any>) ; repeat(<str>, <count>) ; space(<count>) ; lpad(<str>, <count>, <part>) ; rpad(<str>, <count>, <part>)
    lpad(<bytes>, <count>) ; rpad(<bytes>, <count>, <bytes>) ; contains(<str>, <part>) ; startswith(<str>, <part>) ; endswith(<bytes>, <part>)
    instr(<str>, <part>) ; instr(<str>, <part>, <count>, <count>) ; locate(<part>, <str>, <count>) ; position(<part> IN <str>)
    find_in_set(<part>, <str>) ; levenshtein(<str>, <str>) ; levenshtein(<str>, <str>, <count>) ; soundex(<str>)
    jaro_winkler_similarity(<str>, <str>)`,
  codingCall: lines`
    hex(<any>) ; unhex(<coded>) ; base64(<str>) ; unbase64(<coded>) ; encode(<str>, <charset>) ; decode(<bytes>, <charset>)
    decode(<count>, 1, <str>, NULL, 'none', <str>) ; to_binary(<coded>) ; to_binary(<coded>, 'base64') ; try_to_binary(<coded>, 'BASE64')
    is_valid_utf8(<bytes>) ; try_validate_utf8(<bytes>) ; md5(<str>) ; sha1(<bytes>) ; sha2(<bytes>, <count> * 128) ; crc32(<bytes>)
    hash(<any>, <any>) ; xxhash64(<any>, <any>) ; xxhash64(<str>) ; hmac(<bytes>, <bytes>) ; parse_url(<url>, <urlPart>)
    parse_url(<url>, <urlPart>) ; try_parse_url(<url>, <urlPart>) ; url_encode(<str>) ; url_decode(<url>) ; try_url_decode(<str>)
    to_base32(<bytes>) ; from_base32(<coded>) ; from_base32(to_base32(<bytes>)) ; aes_encrypt(<bytes>, md5(v), 'ECB')
    try_aes_decrypt(aes_encrypt(s, md5(v), 'cbc'), md5(v), 'CBC') ; aes_encrypt(s, md5(v), 'GCM', 'NONE', left(md5(s), 12), <bytes>)`,
  formatCall: lines`
    format_string('<integerFormat>', <whole>) ; format_string('<realFormat>', <real>) ; printf('<realFormat>', <exact>)
    format_string('<textFormat>', <str>) ; format_string('<textFormat> <integerFormat>', <text>, <whole>) ; printf('%s', <any>)
    format_number(<number>, <numberPattern>) ; format_number(<number>, <numberPattern>) ; to_char(<number>, <template>)
    to_char(<exact>, <template>) ; to_char(<time>, <layout>) ; to_number(<numeral>, <template>) ; try_to_number(<numeral>, <template>)`,
  patternCall: lines`
    <str> LIKE <wildcards> ; <str> ILIKE <wildcards> ; <str> LIKE <wildcards> ESCAPE '#' ; <str> RLIKE <regex> ; split(<str>, <regex>)
    split(<str>, <regex>, <count>) ; regexp_extract(<str>, <regex>) ; regexp_extract(<str>, <regex>, 0) ; regexp_count(<str>, <regex>)
    regexp_extract_all(<str>, <regex>, <small>) ; regexp_extract_all(<str>, <regex>, 0) ; regexp_replace(<str>, <regex>, <replacement>)
    regexp_replace(<str>, <regex>, '_', <count>) ; regexp_substr(<str>, <regex>) ; regexp_instr(<str>, <regex>)`,
  timeCall: lines`
    <dateField>(<moment>) ; <dateField>(<moment>) ; extract(<field> FROM <moment>) ; date_part('<field>', <interval>)
    date_add(<moment>, <offset>) ; date_sub(<moment>, <count>) ; datediff(<moment>, <moment>) ; add_months(<moment>, <offset>)
    months_between(<moment>, <moment>) ; months_between(<time>, <time>, <truth>) ; next_day(<moment>, 'tu') ; next_day(<time>, <text>)
    timestampadd(<unit>, <offset>, <moment>) ; timestampdiff(<unit>, <moment>, <moment>) ; date_trunc('<field>', <moment>)
    trunc(<moment>, '<field>') ; time_bucket(<interval>, <time>) ; time_bucket(INTERVAL 5 MONTHS, ts, TIMESTAMP '2024-01-31 10:00:00')
    unix_seconds(<moment>) ; unix_millis(<time>) ; unix_micros(<time>) ; unix_date(<moment>) ; date_from_unix_date(<count>)
    timestamp_seconds(<number>) ; timestamp_millis(<number>) ; timestamp_micros(<whole>) ; date_format(<moment>, <layout>)
    date_format(<time>, <layout>) ; from_unixtime(<number>) ; from_unixtime(<whole>, <layout>) ; <reader>(<written>) ; <reader>(<written>)
    <reader>(<written>) ; from_utc_timestamp(<moment>, <zone>) ; to_utc_timestamp(<moment>, <zone>) ; make_date(<whole>, <count>, <count>)
    convert_timezone(<zone>, <zone>, <moment>) ; make_timestamp(2024, 3, 10, <count>, <count>, <number>, <zone>)
    try_make_timestamp_ntz(h, j, 28, 23, 59, <number>) ; make_dt_interval(<count>, <whole>, <count>, <number>) ; make_ym_interval(<whole>, <count>)`,
  arrayCall: lines`
    array(<pair>) ; array_repeat(<any>, <count>) ; array_append(<arrayAndItem>) ; array_prepend(<arrayAndItem>) ; array_compact(<items>)
    array_insert(<ints>, <count>, <whole>) ; array_insert(<texts>, <count>, <text>) ; slice(<items>, <count>, <count>) ; concat(<twoArrays>)
    flatten(array(<twoArrays>)) ; arrays_zip(<twoArrays>) ; array_join(<items>, <part>) ; array_join(<texts>, <part>, <part>) ; size(<nested>)
    array_size(<items>) ; get(<items>, <count>) ; element_at(<items>, <count>) ; try_element_at(<items>, <offset>) ; reverse(<items>)
    array_contains(<arrayAndItem>) ; array_position(<arrayAndItem>) ; array_remove(<arrayAndItem>) ; array_max(<items>) ; array_min(<items>)
    array_distinct(<items>) ; array_union(<twoArrays>) ; array_intersect(<twoArrays>) ; array_except(<twoArrays>) ; arrays_overlap(<twoArrays>)
    sequence(<count>, <count>) ; sequence(<count>, <count>, <count>) ; sequence(d, date_add(d, -j)) ; sort_array(<items>, <truth>)
    sequence(DATE '2024-01-31', add_months(DATE '2024-01-30', j), <interval>) ; sequence(ts, ts + INTERVAL 3 DAYS, INTERVAL 25 HOURS)
    sort_array(<items>) ; array_sort(<items>) ; array_sort(<ints>, (p, q) -> CASE WHEN p < q THEN 1 WHEN p > q THEN -1 ELSE 0 END)
    transform(<items>, (e, k) -> struct(e, k + j)) ; transform(<ints>, e -> e * <number>) ; filter(<items>, e -> <test>)
    filter(<items>, (e, k) -> k < j) ; exists(<items>, e -> <test>) ; forall(<items>, e -> <test>) ; zip_with(<twoArrays>, (p, q) -> nvl(p, q))
    aggregate(<ints>, <number>, (total, e) -> total + e) ; reduce(<texts>, '', (total, e) -> concat(e, total), total -> length(total))`,
  mapCall: lines`
    map(<any>, <any>) ; map(<text>, <number>, <text>, <number>) ; map_from_arrays(<twoArrays>) ; map_from_entries(arrays_zip(<twoArrays>))
    map_concat(<entries>, <entries>) ; str_to_map(<str>) ; str_to_map(<str>, <part>, <part>) ; map_keys(<entries>) ; map_values(<entries>)
    map_entries(<entries>) ; map_contains_key(<entries>, <part>) ; map_contains_key(<entries>, <count>) ; element_at(<entries>, <count>)
    try_element_at(<entries>, <part>) ; map_filter(<entries>, (k, e) -> <test>) ; transform_keys(<entries>, (k, e) -> <text>)
    transform_values(<entries>, (k, e) -> array(k)) ; map_zip_with(<entries>, <entries>, (k, p, q) -> struct(p, q)) ; struct(<any>, <any>)
    named_struct('p', <any>, 'q', <any>) ; cardinality(<entries>)`,
  documentCall: lines`
    get_json_object(<document>, <path>) ; get_json_object(<document>, <path>) ; from_json(<document>, <jsonSchema>)
    from_json(<document>, <jsonSchema>) ; from_json(<document>, <jsonSchema>, <options>) ; to_json(<nested>) ; to_json(struct(<any>, <any>))
    to_json(map(<text>, <any>), <options>) ; to_json(struct(<time>, <any>), <options>) ; json_array_length(<document>)
    json_object_keys(<document>) ; schema_of_json(<document>) ; from_csv(<csv>, 'a <cell>, b <cell>') ; to_csv(struct(<any>, <any>))
    from_csv(<csv>, 'a <cell>, b <cell>', <options>) ; to_csv(struct(<str>, <time>), <options>) ; schema_of_csv(<csv>)`,
};

export const FUNCTION_GRAMMAR: Record<string, string[]> = { ...ARGUMENTS, ...CALLS, call: Object.values(CALLS).flat() };
