/** The cases of expressions and aggregates among the expected failures. docs/spark-differences.md explains them. */

const lines = (strings: TemplateStringsArray): string[] =>
  String.raw(strings)
    .trim()
    .split(/\s*\n\s*/);

export const EXPRESSION_DIFFERENCES: Record<string, string[]> = {
  'it is refused as not supported': lines`
    regexp_replace(s, '\\X', 'g')
    regexp_extract(s, '(?i)(L)\\1', 0)
    format_string('%tY', n)
    format_string('%a', z)
    format_string('%h', s)
    sentences(s)
    sentences('Hi there! Good morning.')
    from_json('{"a": 1}', '{"type":"struct","fields":[{"name":"a","type":"integer","nullable":true,"metadata":{}}]}')
    from_json('{"a": 1}', 'a INT', map('foo', 'bar'))
    parse_json('{"a":1}')
    bitmap_bucket_number(n)
    bitmap_bit_position(n)
    bitmap_count(binary(s))
    s COLLATE UTF8_LCASE = 'hello, world'
    current_catalog()
    current_database()
    spark_partition_id()
    vector_norm(array(3F, 4F))
    aggregates/awkward-29
    aggregates/awkward-31
    aggregates/awkward-40
    aggregates/awkward-41`,
  'it is refused at the start, where Spark fails every row': lines`
    timestampdiff(DAYOFYEAR, '2023-02-28', d)
    timestampdiff(DAYOFYEAR, d, ts)`,
  'it has a plain meaning, although Spark refuses it': lines`
    to_timestamp(i, 'yyyyMMdd')
    to_unix_timestamp()
    from_json('{"a": 1}', 'a: INT')
    from_json('{"a": "x"}', 'a VARCHAR(5)')
    uniform(0, j) >= 0
    randstr(j) IS NULL
    rand(1.5) < 1`,
  "Spark's optimizer decides whether a part that fails is worked out": lines`
    CASE 0.1 WHEN i + 1 THEN 1 END
    i + 1 + (-1)
    1 + i + -1
    i * 2 * 0
    try_add('2.5', (v + 7S))
    if(i / j > 0, 1, 1)
    struct(i / j AS p, 1 AS q).q
    array(1, i / j)[0]
    concat(concat(s, NULL), 1 / j)`,
  'a repeated group forgets its earlier rounds, and a reference to an unset group matches': lines`
    regexp_extract(s, '(?:(l)|o)+', 1)
    regexp_extract(s, '((\\w)|(,))+', 2)
    regexp_extract(s, '(\\w*)*', 1)
    regexp_extract(s, '(x)?\\1l', 0)`,
  'a string is always valid Unicode': lines`
    hex(cast(X'FF41' AS string))
    is_valid_utf8(cast(X'FF' AS string))`,
  'floating-point results may differ by rounding': lines`
    exp(1) = e()
    aggregates/awkward-42
    aggregates/many-13`,
  'the key -0.0 is always 0.0': lines`
    map_from_arrays(array(x), array(1))
    map_from_arrays(array(x, z, -0.0D, double('NaN')), list)
    transform_keys(map(1, 1), (k, e) -> x)`,
  "a map or binary is printed as a cast prints it, not in Spark's inner form": lines`
    printf('%s', tags)
    printf('%s', binary(s))`,
  'IST is India, where Java takes it for Iceland': lines`
    to_timestamp('2024-07-10 09:45:30 IST', 'yyyy-MM-dd HH:mm:ss z')`,
  'Spark substitutes variables even inside a string': ["regexp_replace(s, '(?<w>\\\\w+)', '<${w}>')"],
  'a bug in Spark: a regular expression cuts an emoji in two': lines`
    regexp_replace(s, '(?<=.{2}).(?=.{2})', '*')
    split(s, '|')
    split(s, 'x*')
    regexp_replace(s, 'x*', '-')
    regexp_replace(s, '', '-')
    regexp_extract_all(s, '\\d*', 0)`,
  'a bug in Spark: its optimizer drops a conversion that changes the value': lines`
    upper(lower(s))
    lower(upper(s))
    try_divide(bround(-1, 12), float(n))`,
  'a bug in Spark: a decimal is rounded to 34 digits on the way': lines`
    -(w)
    try_cast(w AS timestamp)`,
  'a bug in Spark: a lone last digit of base 32 becomes a byte': lines`
    from_base32('F')
    from_base32(hex(s))`,
  'a bug in Spark: a step on the way overflows unnoticed': lines`
    pmod(i, n)
    words[n]
    sequence(DATE '2024-01-31', add_months(DATE '2024-01-30', j), cast(i AS interval month))`,
};
