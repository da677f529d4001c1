// What recorded cases cannot show: limits, the clock, randomness, and what we refuse although Spark runs it.
import { describe, expect, it } from 'vitest';
import { translateRegex } from '../../../shared/expressions/functions/regex/translate.ts';
import { definePipeline } from '../../../shared/index.ts';
import { testPipeline } from '../../../shared/testing/index.ts';

const NOW = new Date('2024-03-10T09:45:30.123Z');

async function run(expression, events = [{}]) {
  const sources = { t: { schema: { s: 'string', n: 'int' } } };
  const queries = { q: { sql: `SELECT ${expression} AS r FROM t` } };
  const test = await testPipeline(definePipeline({ sources, queries }), { now: NOW });
  const [batch] = await test.step({ t: events });
  return { results: batch.rows.map((row) => row.r), reasons: (await test.setAside()).map((event) => event.reason) };
}

describe('a result that would be huge', () => {
  it.each([
    'repeat(s, n)',
    'space(n)',
    'lpad(s, n)',
    'rpad(binary(s), n)',
    'randstr(n)',
    "format_string('%' || n || 's', s)",
    'sequence(1, n)',
    "sequence(DATE '2024-01-01', date_add('2024-01-01', least(n, 5000000)))",
    'array_repeat(s, n)',
    'array_insert(array(1), n, 1)',
    "replace(space(least(n, 9999)), ' ', space(least(n, 9999)))",
    "regexp_replace(space(least(n, 9999)), ' ', space(least(n, 9999)))",
    'array_repeat(space(least(n, 9999)), least(n, 9999))',
    'transform(sequence(1, least(n, 9999)), k -> space(least(n, 9999)))',
    'array_repeat(struct(space(least(n, 9999))), least(n, 9999))',
    'array_repeat(array_repeat(array_repeat(1, least(n, 999)), least(n, 999)), least(n, 999))',
    'zip_with(sequence(1, least(n, 9999)), array(1), (a, b) -> space(least(n, 9999)))',
    'levenshtein(space(least(n, 99999)), space(least(n, 99999)))',
  ])('fails only its own row: %s', async (expression) => {
    const { results, reasons } = await run(expression, [
      { s: 'ab', n: 2_000_000_000 },
      { s: 'ab', n: 2 },
    ]);
    expect(results).toHaveLength(1);
    expect(reasons).toEqual([expect.stringMatching(/VALUE_TOO_LARGE|SIZE_LIMIT_EXCEEDED/)]);
  });
});

describe('work that would take too long', () => {
  it.each([
    'transform(sequence(1, n), a -> exists(sequence(1, 2), b -> contains(s, a)))',
    'aggregate(sequence(1, n), s, (text, a) -> overlay(text, text, 1, 0))',
    'filter(sequence(1, n), a -> forall(split(left(s, 999), ""), b -> true))',
  ])('fails only its own row: %s', async (expression) => {
    const { results, reasons } = await run(expression, [
      { s: 'a'.repeat(100_000), n: 20_000 },
      { s: 'ab', n: 2 },
    ]);
    expect(results).toHaveLength(1);
    expect(reasons).toEqual([expect.stringContaining('TOO_MUCH_WORK')]);
  });

  it('is not mistaken for looking up each element of a long array', async () => {
    const sql = 'aggregate(array(sequence(1, n)), 0, (none, all) -> size(filter(all, a -> all[a - 1] = size(all))))';
    expect((await run(sql, [{ n: 100_000 }])).results).toEqual([1]);
  });

  it('includes a regular expression that backtracks without end', async () => {
    const { results, reasons } = await run("s RLIKE '^(a+)+$'", [{ s: `${'a'.repeat(99)}!` }, { s: 'a'.repeat(99) }]);
    expect(results).toEqual([true]);
    expect(reasons).toEqual([expect.stringContaining('TOO_MUCH_WORK')]);
  });

  it.each([
    [String.raw`^(\S+) \S+ \S+ \[([^\]]+)\] "(\w+) (\S+) [^"]*" (\d{3}) (\d+)`, 30_000, 40_000],
    [String.raw`(\w+\.)*\w+`, 900, 1000],
    ['.*a.*a.*a.*b', 20, 50],
    ['(a|aa)*b', 1, 30],
    ['(a{1,9}){9}b', 1, 30],
  ])('needs no timer for %s on text of %i characters', (pattern, least, most) => {
    const { safeLength } = translateRegex(pattern);
    expect([safeLength >= least, safeLength <= most]).toEqual([true, true]);
  });
});

describe('long or deep text from an event', () => {
  it('cannot make LIKE backtrack', async () => {
    const { results } = await run(`s LIKE '${'%a'.repeat(30)}%b'`, [{ s: 'a'.repeat(100_000) }]);
    expect(results).toEqual([false]);
  });

  it('is no JSON beyond a depth of 1,000', async () => {
    const nested = (depth) => ({ s: '['.repeat(depth) + ']'.repeat(depth) });
    expect((await run('json_array_length(s)', [nested(1000), nested(50_000)])).results).toEqual([1, null]);
  });

  it('fails its row as a regular expression', async () => {
    const { reasons } = await run("'a' RLIKE s", [{ s: '('.repeat(20_000) }]);
    expect(reasons).toEqual([expect.stringContaining('too complex')]);
  });

  it.each(["'a' RLIKE s", "'a' LIKE s", "to_date('a', s)", 'date_format(now(), s)', 'format_number(1, s)'])(
    'is too long for a pattern: %s',
    async (expression) => {
      const { reasons } = await run(expression, [{ s: '.'.repeat(50_000) }]);
      expect(reasons).toEqual([expect.stringContaining('The pattern is 50000 long')]);
    },
  );

  it('is cut short in the reason', async () => {
    const { reasons } = await run("to_date(s, 'yyyy')", [{ s: 'x'.repeat(10_000) }]);
    expect(reasons[0]).toContain("…' does not fit the pattern 'yyyy'");
    expect(reasons[0].length).toBeLessThan(400);
  });
});

describe('the clock and randomness', () => {
  it("gives the batch's processing time", async () => {
    const { results } = await run("concat_ws('|', now(), current_date, unix_timestamp())");
    expect(results).toEqual(['2024-03-10 09:45:30.123|2024-03-10|1710063930']);
  });

  it.each(['uuid()', 'randstr(20)', 'string(shuffle(sequence(1, 30)))', "hex(aes_encrypt('a', md5('key')))"])(
    'draws %s again for each row',
    async (expression) => {
      expect(new Set((await run(expression, [{}, {}, {}])).results).size).toBe(3);
    },
  );

  it('makes UUIDs of version 4', async () => {
    expect((await run('uuid()')).results[0]).toMatch(
      /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/,
    );
  });
});

describe('what only Spark can run', () => {
  it.each([
    [String.raw`s RLIKE r'\G.'`, /with \\G, is valid Spark SQL/],
    [String.raw`split(s, r'(?i)(a)\1')`, /back reference that ignores case/],
    ["from_json(s, 'a INT', map('locale', 'de'))", /does not support the option 'locale'/],
    [`from_json(s, '{"type":"struct","fields":[]}')`, /schema in JSON is valid Spark SQL, but/],
  ])('is refused before any row: %s', async (expression, message) => {
    await expect(run(expression, [])).rejects.toMatchObject({
      code: 'INVALID_QUERY',
      message: expect.stringMatching(message),
    });
  });
});
