import { readEvents, type FileInput, type ReadOptions } from '../../shared/files/read-events.ts';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import type { ReplayStatus } from './protocol.ts';

const TICK_MS = 100;
const MAX_CHARACTERS = 200_000_000;
const MAX_NOTES = 3;

type Send = (events: readonly string[]) => Promise<unknown>;

/** Sends a file's events to a source, in the file's order and at a chosen speed. */
export class Replay {
  readonly #file: Pick<ReplayStatus, 'file' | 'source'>;
  readonly #events: readonly string[];
  readonly #notes: string[];
  readonly #send: Send;
  #sent = 0;
  #eventsPerSecond = 5;
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;

  static async of(input: FileInput, source: string, options: ReadOptions, send: Send): Promise<Replay> {
    const file = typeof input === 'string' ? input : input.name;
    const events: string[] = [];
    const notes: string[] = [];
    let characters = 0;
    for await (const records of readEvents(input, { ...options, warn: (warning) => notes.push(warning) })) {
      for (const { text, line, problem } of records) {
        if (problem === undefined) events.push(text);
        else notes.push(`Line ${line} is left out. ${problem}`);
        characters += text.length;
      }
      if (characters > MAX_CHARACTERS) {
        throw new TidemarkError('INVALID_INPUT', `${file} has over 200 MB of events. Use tidemark run for it.`);
      }
    }
    if (notes.length > MAX_NOTES) notes.splice(MAX_NOTES, Infinity, `And ${notes.length - MAX_NOTES} more.`);
    return new Replay({ file, source }, events, notes, send);
  }

  private constructor(file: Pick<ReplayStatus, 'file' | 'source'>, events: string[], notes: string[], send: Send) {
    this.#file = file;
    this.#events = events;
    this.#notes = notes;
    this.#send = send;
  }

  get status(): ReplayStatus {
    return {
      ...this.#file,
      sent: this.#sent,
      total: this.#events.length,
      playing: this.#timer !== undefined,
      eventsPerSecond: this.#eventsPerSecond,
      notes: this.#notes,
    };
  }

  setSpeed(eventsPerSecond: number): void {
    this.#eventsPerSecond = eventsPerSecond;
  }

  play(): void {
    let lastMs = performance.now();
    let due = 1;
    this.#timer ??= setInterval(() => {
      // It makes up for a slow tick, but not for more than a second.
      due = Math.min(due + (this.#eventsPerSecond * (performance.now() - lastMs)) / 1000, this.#eventsPerSecond + 1);
      lastMs = performance.now();
      if (this.#sending || due < 1) return;
      void this.#sendNext(Math.floor(due));
      due %= 1;
    }, TICK_MS);
  }

  /** Resolves once nothing more is on its way. */
  async pause(): Promise<void> {
    clearInterval(this.#timer);
    this.#timer = undefined;
    while (this.#sending) await this.#sending;
  }

  async step(): Promise<void> {
    await this.pause();
    await this.#sendNext(1);
  }

  async rewind(): Promise<void> {
    await this.pause();
    this.#sent = 0;
  }

  #sendNext(count: number): Promise<void> {
    const events = this.#events.slice(this.#sent, this.#sent + count);
    this.#sent += events.length;
    if (this.#sent === this.#events.length) void this.pause();
    this.#sending = this.#send(events).then(
      () => (this.#sending = undefined),
      (error: unknown) => {
        this.#sending = undefined;
        this.#notes.push(messageOf(error));
        return this.pause();
      },
    );
    return this.#sending;
  }
}
