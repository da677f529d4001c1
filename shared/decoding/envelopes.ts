import type { Field } from '../query/types.ts';
import { JsonObject, jsonText } from './json.ts';

/** What an SNS notification or an EventBridge event carries. */
export interface Contents {
  readonly body: string;
  readonly attributes: Readonly<Record<string, string>>;
}

interface Envelope {
  /** The keys that it always has. A source that declares the first of them wants the envelope itself. */
  readonly keys: readonly [string, ...string[]];
  open(object: JsonObject): Contents | undefined;
}

const SNS: Envelope = {
  keys: ['TopicArn', 'Type', 'Message'],
  open(object) {
    const body = object.get('Message');
    if (object.get('Type') !== 'Notification' || typeof body !== 'string') return undefined;
    return { body, attributes: snsAttributes(object) };
  },
};

const EVENT_BRIDGE: Envelope = {
  keys: ['detail-type', 'source', 'detail'],
  open(object) {
    const detail = object.get('detail') ?? null;
    return { body: typeof detail === 'string' ? detail : jsonText(detail), attributes: {} };
  },
};

/** The envelopes that a source unwraps. */
export class Envelopes {
  readonly #envelopes: readonly Envelope[];

  constructor(fields: readonly Field[]) {
    const declared = new Set(fields.map(({ name }) => name.toLowerCase()));
    this.#envelopes = [SNS, EVENT_BRIDGE].filter(({ keys }) => !declared.has(keys[0].toLowerCase()));
  }

  /** Whether the object has a key that marks an envelope. */
  resemble(object: JsonObject): boolean {
    return this.#envelopes.some(({ keys }) => object.keys.includes(keys[0]));
  }

  /** Undefined for an object that is no envelope. */
  open(object: JsonObject): Contents | undefined {
    return this.#envelopes.find(({ keys }) => keys.every((key) => object.keys.includes(key)))?.open(object);
  }
}

function snsAttributes(notification: JsonObject): Record<string, string> {
  const attributes = notification.get('MessageAttributes');
  if (!(attributes instanceof JsonObject)) return {};
  const entries = attributes.values.flatMap((attribute, index): [string, string][] => {
    const value = attribute instanceof JsonObject ? attribute.get('Value') : undefined;
    return typeof value === 'string' ? [[attributes.keys[index]!, value]] : [];
  });
  return Object.fromEntries(entries);
}
