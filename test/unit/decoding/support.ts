import { expect } from 'vitest';
import { createDecoder } from '../../../shared/decoding/decoder.ts';
import type { Message } from '../../../shared/query/message.ts';
import type { SourcePlan } from '../../../shared/query/pipeline-plan.ts';
import type { Row } from '../../../shared/query/values.ts';
import { parseType } from '../../../shared/sql/parse.ts';

export type Outcome = { item: number; text: string; row?: Row; reason?: string };

export function sourceOf(schema: Record<string, string>, settings: Partial<SourcePlan> = {}): SourcePlan {
  const fields = Object.entries(schema).map(([name, type]) => ({ name, type: parseType(type) }));
  return { name: 'events', fields, timeZone: 'UTC', fromMessage: new Map(), maxFutureSkewMs: 0, ...settings };
}

/** One decoder for many messages, as the engine uses it. */
export function decoderOf(source: SourcePlan, columns = source.fields) {
  let outcomes: Outcome[] = [];
  const decode = createDecoder(source, columns, {
    event: (row, item, text) => outcomes.push({ item, text, row }),
    reject: (reason, item, text) => outcomes.push({ item, text, reason }),
  });
  return (body: string, message: Partial<Message> = {}) => {
    outcomes = [];
    decode({ id: 'm1', sentAtMs: 0, body, ...message });
    return outcomes;
  };
}

/** The value of one field, or else the reason it was rejected. Decoded twice: before and after its shape is known. */
export function decodeValue(type: string, json: string, settings: Partial<SourcePlan> = {}) {
  const decode = decoderOf(sourceOf({ v: type }, settings));
  const results = [1, 2].map(() => decode(`{"v":${json}}`)[0]!).map(({ row, reason }) => reason ?? row![0]);
  expect(results[1]).toEqual(results[0]);
  return results[0];
}
