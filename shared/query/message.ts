/** A queue message, as logged. Its body holds any number of events. */
export interface Message {
  readonly id: string;
  readonly body: string;
  readonly sentAtMs: number;
  readonly attributes?: Readonly<Record<string, string>>;
}

/** An event's message, and its place among that message's events. */
export interface EventId {
  readonly messageId: string;
  readonly item: number;
}

export function isAmong(events: readonly EventId[], { messageId, item }: EventId): boolean {
  return events.some((event) => event.item === item && event.messageId === messageId);
}

/** An event, or a row made from events, that a query did not count. */
export interface SetAside {
  readonly kind: 'late' | 'rejected';
  readonly source: string;
  readonly reason: string;
  /** The event as it was sent. For a row that no single event accounts for, that row as JSON. */
  readonly text: string;
  /** Absent for a row that no single event accounts for. */
  readonly event?: EventId & Pick<Message, 'sentAtMs' | 'attributes'>;
  /** It does not fit its source, so every query that reads the source sets it aside alike. */
  readonly atSource: boolean;
  /** No part of it reached the query's state or output, so feeding it in again counts nothing twice. */
  readonly redrivable: boolean;
  /**
   * True if a partition other than the first rejected the event before its key's owner was known. Every partition reads
   * every event, so the first most likely rejected it too, and totals and telemetry skip this copy. The copy is still
   * stored, because user code or a deploy can make partitions disagree.
   */
  readonly isEcho?: true;
}

/** In characters, with its attributes, which may be most of it. */
export function sizeOf({ body, attributes }: Pick<Message, 'body' | 'attributes'>): number {
  if (!attributes) return body.length;
  return Object.entries(attributes).reduce((sum, [name, value]) => sum + name.length + value.length, body.length);
}
