import { describe, expect, test } from 'vitest';
import { decoderOf, sourceOf } from './support.ts';

const source = sourceOf({ n: 'int' });
const decode = decoderOf(source);
/** Each event's number, and the text of each rejected item. */
const read = (body: string) => decode(body).map(({ row, text }) => (row ? row[0] : text));

const sns = (Message: string, more = {}) =>
  JSON.stringify({ Type: 'Notification', MessageId: 'x', TopicArn: 'arn:aws:sns:us-east-1:0:t', Message, ...more });
const eventBridge = (detail: string) => `{"version":"0","detail-type":"Sale","source":"shop","detail":${detail}}`;

describe('bodies', () => {
  test.each([
    ['an object', '{"n":1}', [1]],
    ['an indented object', '\n{\n  "n": 1\n}\n', [1]],
    ['an array', ' [ {"n":1} ,\n{"n":2} ] ', [1, 2]],
    ['an empty array', '[]', []],
    ['lines', '{"n":1}\r\n\r\n{"n":2}\r{"n":3}\n', [1, 2, 3]],
    ['objects end to end', '{"n":1}{"n":2}', [1, 2]],
    ['lines of arrays', '[{"n":1}]\n[{"n":2}]', [1, 2]],
    ['a byte-order mark', '\ufeff[{"n":1}]', [1]],
    ['nothing', ' ', [' ']],
    ['text', '[INFO] started, at last', ['[INFO] started, at last']],
    ['a bad value among lines', '{"n":1}\n{"n":"x"}\n{"n":3}', [1, '{"n":"x"}', 3]],
    ['broken lines', '{"n":1}\n{"n":\n{"n":3}\noops\n{"n":4,\n{"n":5}', [1, '{"n":', 3, 'oops', '{"n":4,', 5]],
    ['text after an object', '{"n":1} oops\n{"n":2}', ['{"n":1} oops', 2]],
    ['other values in an array', '[1,{"n":2},null,[{"n":3}]]', ['1', 2, 'null', '[{"n":3}]']],
    ['a broken element', '[{"n":1},{n:"],"},{"n":3}]', [1, '{n:"],"}', 3]],
    ['an array cut short', '[{"n":1},{"n"', [1, '{"n"']],
    ['an array cut between elements', '[{"n":1},', [1, ',']],
    ['a broken, indented object', '{\n  "a": [\n    {"n": 1}\n  ],\n}', ['{\n  "a": [\n    {"n": 1}\n  ],\n}']],
  ])('%s', (_, body, expected) => {
    expect(read(body)).toEqual(expected);
  });

  test('items are numbered through rejections and envelopes', () => {
    expect(decode(`oops\n${sns('[{"n":1},{"n":2}]')}`)).toEqual([
      {
        item: 0,
        text: 'oops',
        reason: 'Not valid JSON at character 1: expected a value but found "oops\\n{\\"Type\\"".',
      },
      { item: 1, text: '{"n":1}', row: [1] },
      { item: 2, text: '{"n":2}', row: [2] },
    ]);
  });

  test.each(['', '[null,'])('after 1,000 broken items in a row, the rest is kept as one: %j', (start) => {
    const broken = (count: number) => 'x,\n'.repeat(count);
    expect(read(`${start}${broken(999)}{"n":1},${broken(999)}{"n":2}`)).toEqual(expect.arrayContaining([1, 2]));
    expect(read(`${start}${broken(1001)}{"n":1}`).at(-1)).toBe('x,\n{"n":1}');
  });

  test('nesting is limited, and costs only its item', () => {
    const nested = (depth: number) => `{"n":1,"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    const outcomes = decode(`[${nested(100)},${nested(101)},${nested(200_000)},{"n":2}]`);
    const tooDeep = expect.stringContaining('limit of 100 levels');
    expect(outcomes.map(({ row, reason }) => row ?? reason)).toEqual([[1], tooDeep, tooDeep, [2]]);
  });
});

describe('fields', () => {
  test('match in any case, the exact spelling first', () => {
    expect(read('{"N":1}\n{"n":2,"N":0}\n{"N":0,"n":3}\n{"n":0,"n":4}\n{"other":1}')).toEqual([1, 2, 3, 4, null]);
  });

  test('may have any name', () => {
    const decodeOdd = decoderOf(sourceOf({ ['__proto__']: 'int', constructor: 'int', 'a.*(': 'int' }));
    const rows = decodeOdd('{"__proto__":1,"a.*(":2}\n{"__proto__":3,"abc(":4}').map(({ row }) => row);
    expect(rows).toEqual([
      [1, null, 2],
      [3, null, null],
    ]);
  });

  test('are checked even when not in use', () => {
    const wide = sourceOf({ a: 'int', b: 'string' });
    const outcomes = decoderOf(wide, wide.fields.slice(1))('{"a":1,"b":"x"}\n{"a":1.5,"b":"y"}');
    expect(outcomes.map(({ row, reason }) => row ?? reason)).toEqual([['x'], expect.stringContaining("'a' is 1.5")]);
  });

  test('can come from the message, or from its SNS envelope', () => {
    const fromMessage = new Map([
      ['id', 'messageId'],
      ['sent', 'sentTimestamp'],
      ['tenant', { attribute: 'Tenant' }],
    ] as const as never);
    const decodeWith = decoderOf(
      sourceOf({ id: 'string', sent: 'timestamp', tenant: 'int' }, { fromMessage } as never),
    );
    const body = '{"id":"ignored","sent":"ignored"}';
    expect(decodeWith(body, { sentAtMs: 5, attributes: { Tenant: '7' } })[0]?.row).toEqual(['m1', 5000, 7]);
    expect(decodeWith(body)[0]?.row).toEqual(['m1', 0, null]);
    expect(decodeWith(sns(body, { MessageAttributes: { Tenant: { Value: '8' } } }))[0]?.row).toEqual(['m1', 0, 8]);
    expect(decodeWith(body, { attributes: { Tenant: 'x' } })[0]?.reason).toContain(`'tenant' is "x"`);
  });
});

describe('envelopes', () => {
  test.each([
    ['SNS', sns('{"n":1}\n{"n":2}'), [1, 2]],
    ['EventBridge', eventBridge('{"n":1}'), [1]],
    ['EventBridge in SNS', sns(eventBridge('{"n":1}')), [1]],
    ['SNS in EventBridge', eventBridge(sns('{"n":1}')), [1]],
    ['SNS around text', sns('hello'), ['hello']],
    ["an event's own detail", '{"n":1,"source":"web","detail":{"n":2}}', [1]],
    ["an event's own Message", '{"n":1,"Type":"Notification","Message":"{\\"n\\":2}"}', [1]],
  ])('%s', (_, body, expected) => {
    expect(read(body)).toEqual(expected);
  });

  test('a source that declares detail-type gets the envelope itself', () => {
    const decodeWhole = decoderOf(sourceOf({ 'detail-type': 'string', detail: 'struct<n:int>' }));
    expect(decodeWhole(eventBridge('{"n":1}'))[0]?.row).toEqual(['Sale', [1]]);
  });

  test('their number is limited', () => {
    const body = Array.from({ length: 9 }).reduce<string>(eventBridge, '{"n":1}');
    expect(decode(body)[0]?.reason).toBe('The event lies inside more than 8 envelopes.');
  });
});
