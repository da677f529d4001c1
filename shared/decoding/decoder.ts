import type { Message } from '../query/message.ts';
import type { SourcePlan } from '../query/pipeline-plan.ts';
import type { Field } from '../query/types.ts';
import type { Row, Value } from '../query/values.ts';
import { Envelopes, type Contents } from './envelopes.ts';
import { FastPath } from './fast/fast-path.ts';
import { visitItems, type ItemVisitor } from './items.ts';
import { JsonObject, type Json, type JsonCursor } from './json.ts';
import { messageColumnFiller } from './message-columns.ts';
import { Misfit } from './misfit.ts';
import { rowConverter } from './rows.ts';

/**
 * Gets each of a message's events. `item` is its place among them, and `text` the event as it was sent.
 *
 * A string, in the row too, may be a view of the body, and keep all of it in memory. Copy those that are kept for long.
 */
export interface Receiver {
  event(row: Row, item: number, text: string): void;
  reject(reason: string, item: number, text: string): void;
}

const MAX_ENVELOPES = 8;
/** Stands in between messages, so that the last body is not kept in memory. */
const NO_MESSAGE: Message = { id: '', sentAtMs: 0, body: '' };

/**
 * The rows hold just `columns`, the declared fields in use. Every declared field is still checked, so that all
 * queries reject the same events.
 */
export function createDecoder(
  source: SourcePlan,
  columns: readonly Field[],
  receiver: Receiver,
): (message: Message) => void {
  const decoder = new Decoder(source, columns, receiver);
  return (message) => decoder.decode(message);
}

/** An item as the fast path or the plain parser read it. */
type Item = Value[] | Json;

class Decoder implements ItemVisitor<Item> {
  readonly #receiver: Receiver;
  readonly #envelopes: Envelopes;
  readonly #fastPath: FastPath;
  readonly #convert: (value: Json) => Value[];
  readonly #fillFromMessage: (row: Value[], message: Message) => void;
  #message = NO_MESSAGE;
  #nextItem = 0;
  #openEnvelopes = 0;

  constructor(source: SourcePlan, columns: readonly Field[], receiver: Receiver) {
    const inBody = { ...source, fields: source.fields.filter(({ name }) => !source.fromMessage.has(name)) };
    this.#receiver = receiver;
    this.#envelopes = new Envelopes(inBody.fields);
    this.#fastPath = new FastPath(inBody, columns);
    this.#convert = rowConverter(inBody, columns);
    this.#fillFromMessage = messageColumnFiller(source, columns);
  }

  decode(message: Message): void {
    this.#message = message;
    this.#nextItem = 0;
    this.#openEnvelopes = 0;
    visitItems(message.body, this);
    this.#message = NO_MESSAGE;
  }

  read(cursor: JsonCursor): Item {
    return this.#fastPath.read(cursor) ?? cursor.read();
  }

  accept(item: Item, text: string): void {
    const contents = item instanceof JsonObject ? this.#envelopes.open(item) : undefined;
    if (contents) return this.#unwrap(contents, text);
    let row: Value[];
    try {
      row = Array.isArray(item) ? item : this.#convertAndLearn(item);
      this.#fillFromMessage(row, this.#message);
    } catch (error) {
      if (error instanceof Misfit) return this.reject(error.reason, text);
      throw error;
    }
    this.#receiver.event(row, this.#nextItem++, text);
  }

  reject(reason: string, text: string): void {
    this.#receiver.reject(reason, this.#nextItem++, text);
  }

  #convertAndLearn(item: Json): Value[] {
    const row = this.#convert(item);
    // A shape with an envelope's key would let real envelopes through unopened.
    if (item instanceof JsonObject && !this.#envelopes.resemble(item)) this.#fastPath.learn(item);
    return row;
  }

  #unwrap({ body, attributes }: Contents, text: string): void {
    if (this.#openEnvelopes === MAX_ENVELOPES) {
      return this.reject(`The event lies inside more than ${MAX_ENVELOPES} envelopes.`, text);
    }
    const outer = this.#message;
    this.#message = {
      id: outer.id,
      sentAtMs: outer.sentAtMs,
      body,
      attributes: { ...outer.attributes, ...attributes },
    };
    this.#openEnvelopes++;
    visitItems(body, this);
    this.#openEnvelopes--;
    this.#message = outer;
  }
}
