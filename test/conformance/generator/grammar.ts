/** What `<name>` may stand for. The columns are those of ../awkward. A choice may hold further names. */

export const choices = (text: string): string[] => text.trim().split(/\s*(?:\n| ; )\s*/);

export const GRAMMAR: Record<string, string[]> = {
  whole: choices(
    `y ; h ; i ; j ; n ; i ; j ; n ; 0 ; -1 ; 3 ; 100 ; 2147483647 ; 3000000000 ; 2Y ; 7S ; 5L ; user.age`,
  ),
  small: choices(`j ; j ; 0 ; 1 ; 2 ; 3 ; -1 ; -2 ; 10`),
  scale: choices(`0 ; 1 ; 2 ; 5 ; 12 ; 40 ; -1 ; -2 ; -10 ; -19 ; NULL`),
  real: choices(`f ; x ; z ; x ; z ; 1e0 ; -2.5e-1 ; 0.1F ; 1e300 ; double('NaN')`),
  exact: choices(`m ; w ; m ; w ; 0.1 ; -2.50 ; 100.005 ; 1BD ; 12345678901234567890 ; 0.00000000000000000001`),
  number: choices(`<whole> ; <whole> ; <real> ; <exact> ; <whole> ; <real> ; <exact> ; (<arithmetic>) ; <oddNumber>`),
  oddNumber: choices(`v ; v ; '2' ; '2.5' ; NULL`),
  text: choices(`s ; v ; s ; v ; user.name ; 'a' ; '' ; '1' ; tags['a'] ; <parsable>`),
  parsable: choices(`
    ' 12 ' ; '+5' ; '1.' ; '.5' ; '-0' ; '1e-2' ; '1d' ; '0x10' ; '1_000' ; '١٢' ; 'inf' ; '-nan' ; 'NaN' ; '128' ; '1e400'
    'Yes' ; ' f ' ; '2024' ; '2024-3' ; '2024-03-05T' ; '2024-03-05 junk' ; '2024-03-05T07:08:09.1234567Z' ; '1-2'
    '2024-03-05 07:08 Europe/Oslo' ; '1 02:03:04.5' ; '\\t3\\n' ; '99999999999.995' ; '-' ; 'epoch'`),
  truth: choices(`b ; b ; true ; false ; NULL ; (i > 0) ; (x < z) ; (s IS NULL) ; (<comparison>)`),
  time: choices(`ts ; d ; ts ; d ; cast(ts AS timestamp_ntz) ; DATE '2024-02-29' ; TIMESTAMP '2024-03-10 09:00:00.5'`),
  span: choices(`
    INTERVAL 90 MINUTES ; INTERVAL '1' DAY ; INTERVAL '-1 02:03:04.5' DAY TO SECOND ; INTERVAL '25:30' HOUR TO MINUTE
    cast(j AS interval hour) ; cast(m AS interval second) ; cast(h AS interval day) ; (ts - d) ; INTERVAL 1 WEEK 2 HOURS`),
  months: choices(`
    INTERVAL '1' MONTH ; INTERVAL '-1-2' YEAR TO MONTH ; INTERVAL 2 YEARS ; cast(j AS interval year)
    cast(i AS interval month)`),
  calendar: choices(
    `make_interval(<small>, <small>, 0, h) ; try_make_interval(i) ; make_interval(0, j, 1, y, j, h, m)`,
  ),
  interval: choices(`<span> ; <months>`),
  nested: choices(`
    list ; words ; user ; tags ; array(i, j) ; array(x, z) ; array() ; array(NULL) ; struct(s, i) ; struct(x, m)
    named_struct('name', v, 'age', n) ; array(list, array(1)) ; map(1, x) ; array(user)`),
  any: choices(`<number> ; <number> ; <text> ; <truth> ; <time> ; <interval> ; <nested> ; binary(s) ; NULL`),
  scalarType: choices(`
    tinyint ; smallint ; int ; bigint ; float ; double ; decimal ; decimal(5,2) ; decimal(38,18) ; decimal(3,3) ; string
    boolean ; date ; timestamp ; timestamp_ntz ; binary ; interval day ; interval day to second ; interval second
    interval year to month ; interval year ; interval hour to minute`),
  nestedType: choices(`
    string ; array<string> ; array<tinyint> ; array<double> ; array<boolean> ; map<string,int> ; map<int,string>
    struct<a:string,b:bigint> ; struct<a:int,b:tinyint> ; array<array<string>>`),
  cast: choices(`cast ; try_cast`),
  operator: choices(`+ ; - ; * ; / ; %`),
  comparator: choices(`= ; != ; < ; <= ; > ; >= ; <=> ; IS DISTINCT FROM`),
  attempt: choices(`try_add ; try_subtract ; try_multiply ; try_divide ; try_mod`),
  chooser: choices(`coalesce ; nvl ; nullif ; greatest ; least ; equal_null`),
  rounder: choices(`round ; bround ; floor ; ceil`),
  realFunction: choices(`
    sqrt ; cbrt ; exp ; expm1 ; ln ; log ; log10 ; log2 ; log1p ; sign ; sin ; cos ; tan ; cot ; sec ; csc ; asin ; acos
    atan ; sinh ; cosh ; tanh ; asinh ; acosh ; atanh ; degrees ; radians ; rint ; isnan`),
  pair: choices(`
    <number>, <number> ; <number>, <number> ; <text>, <text> ; <time>, <time> ; <span>, <span> ; <nested>, <nested>
    <text>, <any> ; <any>, <any>`),
  arithmetic: choices(`<number> <operator> <number>`),
  comparison: choices(`
    <number> <comparator> <number> ; <text> <comparator> <text> ; <time> <comparator> <time> ; <any> <comparator> <any>
    <text> <comparator> <any> ; <span> <comparator> <span> ; <nested> <comparator> <nested>`),
  expression: choices(`
    <arithmetic> ; <arithmetic> ; <exact> <operator> <number> ; <attempt>(<number>, <number>) ; <number> div <number>
    pmod(<number>, <number>) ; -(<number>) ; abs(<number>) ; +(<any>) ; <any> <operator> <any>
    <time> + <interval> ; <time> - <interval> ; <time> - <time> ; <time> + <whole> ; <time> - <whole> ; <text> - <time>
    <time> + <calendar> ; <time> - <calendar> ; <calendar> - <calendar>
    <text> + <interval> ; <interval> + <time> ; <span> + <span> ; <months> - <months> ; <interval> * <number>
    <number> * <interval> ; <interval> / <number> ; <interval> div <interval> ; abs(<interval>) ; -(<interval>)
    <attempt>(<interval>, <number>) ; try_add(<time>, <interval>) ; sign(<interval>)
    <cast>(<number> AS <scalarType>) ; <cast>(<number> AS <scalarType>) ; <cast>(<text> AS <scalarType>)
    <cast>(<parsable> AS <scalarType>) ; <cast>(<any> AS <scalarType>) ; <cast>(<nested> AS <nestedType>)
    <cast>(<interval> AS <scalarType>) ; <cast>(<time> AS <scalarType>)
    <comparison> ; <comparison> ; <number> BETWEEN <number> AND <number> ; <number> NOT IN (<number>, <number>)
    <any> IN (<pair>) ; <text> IN (<text>, <whole>) ; (i, s) IN ((7, <text>), (<whole>, NULL))
    <truth> AND <truth> ; <truth> OR <truth> ; NOT <truth> ; <truth> IS NOT FALSE ; <any> AND <truth> ; <any> IS NULL
    <chooser>(<pair>) ; <chooser>(<pair>) ; if(<truth>, <pair>) ; nvl2(<any>, <pair>) ; coalesce(<pair>, <any>)
    CASE WHEN <truth> THEN <number> WHEN <truth> THEN <number> ELSE <number> END ; if(<any>, 1, 2)
    CASE <number> WHEN <number> THEN <text> WHEN <number> THEN <any> END ; nanvl(<number>, <number>)
    nullifzero(<number>) ; zeroifnull(<number>) ; assert_true(<truth>)
    <rounder>(<number>) ; <rounder>(<number>, <scale>) ; <rounder>(<number>, <scale>) ; <realFunction>(<number>)
    <realFunction>(<number>) ; pow(<number>, <number>) ; log(<number>, <number>) ; atan2(<number>, <number>)
    hypot(<number>, <number>) ; factorial(<number>) ; bin(<number>) ; conv(<text>, <base>, <base>)
    width_bucket(<number>, <number>, <number>, <small>)
    <whole> & <whole> ; <whole> | <whole> ; <whole> ^ <number> ; ~(<number>) ; shiftleft(<number>, <small>)
    <whole> >> <whole> ; shiftrightunsigned(<whole>, <small>) ; bit_count(<whole>) ; bit_get(<whole>, <small>)
    list[<small>] ; words[<number>] ; tags[<any>] ; map(1, 'a', 7, 'b')[<number>]`),
  base: choices(`2 ; 10 ; 16 ; 36 ; -10 ; -16 ; 1`),

  measure: choices(
    `y ; h ; i ; j ; n ; f ; x ; z ; m ; w ; j ; z ; m ; cast(j AS interval hour) ; cast(h AS interval month)`,
  ),
  tame: choices(`y ; h ; j ; z ; m ; j * 2 + y`),
  value: choices(`<measure> ; s ; v ; b ; ts ; d ; list ; user ; words`),
  fraction: choices(`0 ; 0.1 ; 0.25 ; 0.5 ; 0.9 ; 1`),
  fractions: choices(`<fraction> ; array(<fraction>, <fraction>)`),
  direction: choices(`ASC ; DESC`),
  spread: choices(`stddev ; stddev_pop ; variance ; var_pop ; skewness ; kurtosis`),
  regression: choices(`
    covar_pop ; covar_samp ; regr_count ; regr_avgx ; regr_avgy ; regr_slope ; regr_intercept ; regr_r2 ; regr_sxx
    regr_syy ; regr_sxy`),
  aggregate: choices(`
    count(<value>) ; count(<value>, <value>) ; count_if(b) ; sum(<measure>) ; try_sum(<measure>) ; avg(<measure>)
    try_avg(<measure>) ; sum(<tame>) FILTER (WHERE b) ; min(<value>) ; max(<value>) ; min_by(<value>, <value>)
    max_by(<value>, <value>) ; first(<value>) ; last(<value>, true) ; any_value(<value>) IGNORE NULLS ; bool_and(b)
    bool_or(j > 0) ; bit_and(i) ; bit_or(n) ; bit_xor(<whole>) ; median(<measure>) ; percentile(<measure>, <fractions>)
    percentile(<tame>, <fraction>, abs(j)) ; percentile_cont(<fraction>) WITHIN GROUP (ORDER BY <measure> <direction>)
    percentile_disc(<fraction>) WITHIN GROUP (ORDER BY <measure> <direction>) ; percentile_approx(<measure>, <fractions>)
    percentile_approx(<tame>, <fraction>, 3) ; approx_percentile(ts, <fraction>) ; approx_count_distinct(<value>)
    approx_count_distinct(<value>, 0.2) ; mode(<tame>, true) ; mode() WITHIN GROUP (ORDER BY <tame> <direction>)
    <spread>(<tame>) ; <regression>(<tame>, <tame>) ; corr(<tame>, <tame>) ; sort_array(collect_list(<value>))
    sort_array(collect_set(<tame>)) ; listagg(s, '|') WITHIN GROUP (ORDER BY s <direction>) ; max_by(s, id, 2)
    min_by(<value>, id, 3) ; sort_array(collect_union(list))`),
};
