import { copyStorable } from '../../codec/storable.ts';
import { parseDurationMs } from '../../query/duration.ts';
import { evaluationFailed } from '../../query/errors.ts';
import type { GroupState } from '../../query/group-state.ts';
import type { TimeMode } from '../../query/processor.ts';
import type { Value } from '../../query/values.ts';
import { showTime } from '../event-time.ts';
import type { Times } from './logic.ts';

interface CallFacts extends Times {
  readonly timeout: TimeMode;
}

/** The `GroupState` of one call. The function works on a copy, so only `update` and `remove` change what is stored. */
export class CallState implements GroupState<unknown> {
  readonly hasTimedOut: boolean;
  readonly #facts: CallFacts;
  readonly #stored: Value;
  #value: unknown;
  #isUpdated = false;
  #timeoutMs: number | undefined;

  /** `stored` is null for a key without state. */
  constructor(stored: Value, hasTimedOut: boolean, facts: CallFacts) {
    this.hasTimedOut = hasTimedOut;
    this.#facts = facts;
    this.#stored = stored;
    this.#value = copyStorable(stored, 'state') ?? undefined;
  }

  /** What to store once the call has returned. */
  static outcome(state: CallState): { value: Value; timeoutMs: number | undefined } {
    const value = state.#isUpdated ? copyStorable(state.#value ?? null, 'state') : state.#stored;
    return { value, timeoutMs: state.#timeoutMs };
  }

  get exists(): boolean {
    return this.#value !== undefined;
  }

  get(): unknown {
    if (!this.exists) throw misuse('get() found no state. Check state.exists first, or use getOption()');
    return this.#value;
  }

  getOption(): unknown {
    return this.#value;
  }

  update(state: unknown): void {
    if (state === null || state === undefined) throw misuse(`update() cannot store ${String(state)}. Use remove()`);
    this.#value = state;
    this.#isUpdated = true;
  }

  remove(): void {
    this.#value = undefined;
    this.#isUpdated = true;
  }

  setTimeoutTimestamp(time: Date | number, additionalDuration?: string | number): void {
    this.#require('eventTime', 'setTimeoutTimestamp');
    const extraMs = additionalDuration === undefined ? 0 : durationMs(additionalDuration, 'setTimeoutTimestamp');
    const timeMs = Math.floor(Number(time)) + extraMs;
    if (!(timeMs > 0 && Number.isFinite(timeMs))) {
      throw misuse(`setTimeoutTimestamp() needs a time after 1970, and got ${String(time)}`);
    }
    const { watermarkMs = 0 } = this.#facts;
    if (timeMs < watermarkMs) {
      throw misuse(
        `setTimeoutTimestamp() got ${showTime(timeMs)}, which is before the watermark, ${showTime(watermarkMs)}`,
      );
    }
    this.#timeoutMs = timeMs;
  }

  setTimeoutDuration(duration: string | number): void {
    this.#require('processingTime', 'setTimeoutDuration');
    this.#timeoutMs = this.#facts.processingTimeMs + durationMs(duration, 'setTimeoutDuration');
  }

  getCurrentWatermarkMs(): number {
    const { watermarkMs } = this.#facts;
    if (watermarkMs === undefined) throw misuse('getCurrentWatermarkMs() needs an input that has a watermark');
    return watermarkMs;
  }

  getCurrentProcessingTimeMs(): number {
    return this.#facts.processingTimeMs;
  }

  #require(timeout: TimeMode, method: string): void {
    if (this.#facts.timeout !== timeout) throw misuse(`${method}() needs the option timeout: '${timeout}'`);
  }
}

function durationMs(duration: string | number, method: string): number {
  const ms = typeof duration === 'string' ? parseDurationMs(duration) : Math.ceil(duration);
  if (!(ms > 0 && Number.isFinite(ms))) throw misuse(`${method}() needs a positive duration, and got ${duration}`);
  return ms;
}

function misuse(problem: string): Error {
  return evaluationFailed('INVALID_STATE_USE', `state.${problem}.`);
}
