import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { eventsOf, rowsOf } from './support.ts';

const SCHEMA = { id: 'bigint', name: 'string' };
const [FIRST, SECOND] = ['{"id":9007199254740993,"name":"é"}', '{"id":2,"name":"],\\n{"}'];
const LINES = `${FIRST}\n${SECOND}\n`;
const indented = (event: string) => event.replace('{"', '{\r\n  "').replace(',"', ',\r\n  "').replace(/}$/, '\r\n}');

test.each(
  Object.entries({
    'JSON Lines': LINES,
    'an array': `[${FIRST},${SECOND}]`,
    'an indented array': `[\r\n${indented(FIRST)},\r\n${indented(SECOND)}\r\n]\r\n`,
    'indented objects': `${indented(FIRST)}\n${indented(SECOND)}`,
    'an array on each line': `[${FIRST}]\n[]\n[${SECOND}]`,
    'a comma after the last item': `[${FIRST},${SECOND},]`,
    'a comment': `// exported\n${LINES}`,
    'a code fence': `\`\`\`json\n${LINES}\`\`\``,
    'files joined end to end': `\uFEFF${FIRST}\n\n  \n\uFEFF${SECOND}`,
    'old Mac line endings': LINES.replaceAll('\n', '\r'),
    'UTF-16': iconv.encode(LINES, 'utf-16le', { addBOM: true }),
    gzip: gzipSync(LINES),
    envelopes: `{"detail-type":"x","source":"y","detail":[${FIRST},${SECOND}]}`,
  }),
)('reads %s', async (_, content) => {
  expect(await rowsOf(content, SCHEMA, {}, 3)).toEqual([
    [9007199254740993n, 'é'],
    [2, '],\n{'],
  ]);
});

test('a broken record costs only itself, and names its line', async () => {
  expect(await rowsOf('oops\n{"id":1}\n{"id":\n{"id":2}\n7\n', SCHEMA)).toEqual([
    expect.stringMatching(/^1: Not valid JSON/),
    [1, null],
    expect.stringMatching(/^3: Not valid JSON/),
    [2, null],
    '5: The event is not a JSON object.',
  ]);
});

test('an array that is cut off says so', async () => {
  expect(await rowsOf('[{"id":1},\n', SCHEMA)).toEqual([[1, null], expect.stringContaining('the array is not closed')]);
});

test('records wrapped in an object are not taken for one empty event', async () => {
  await expect(rowsOf('{"count":1,"data":[{"id":1}]}', SCHEMA)).rejects.toThrow("inside the field 'data'");
});

test('a file of several megabytes keeps every record and its line', async () => {
  const texts = Array.from({ length: 5000 }, (_, id) => JSON.stringify({ id, nested: { pad: 'x'.repeat(1000) } }));
  expect(await eventsOf(`[\n${texts.join(',\n')}\n]`)).toEqual(texts.map((text, index) => ({ text, line: index + 2 })));
});

test('an event larger than a message is refused', async () => {
  const sized = (length: number) => `{"id":1}\n{"name":"${'é'.repeat(length)}"}\n{"id":3}`;
  expect(await rowsOf(sized(600_000), SCHEMA)).toEqual([[1, null], expect.stringMatching(/^2: .*1 MiB/), [3, null]]);
  await expect(rowsOf(sized(3_000_000), SCHEMA)).rejects.toThrow(/line 2: .*1 MiB/);
});

test('a file with none of the declared fields gets a warning', async () => {
  const warnings: string[] = [];
  const warn = (text: string) => warnings.push(text);
  await rowsOf('{"x":1}\n{"N":2}', { n: 'int' }, { warn });
  await rowsOf('{"detail-type":"t","source":"s","detail":{"n":1}}', { n: 'int' }, { warn });
  expect(warnings).toEqual([]);
  expect(await rowsOf('{"x":1}', { n: 'int' }, { warn })).toEqual([[null]]);
  expect(warnings).toEqual(['file: Its first events have none of the fields n.']);
});
