import TinyQueue from 'tinyqueue';

interface Timer {
  readonly atMs: number;
  readonly order: number;
  readonly action: () => void;
}

/** Virtual time. Timers fire one by one, and all that a timer sets off has settled before the next one fires. */
export class Scheduler {
  nowMs: number;
  readonly #timers = new TinyQueue<Timer>([], (a, b) => a.atMs - b.atMs || a.order - b.order);
  #whenSettled: (() => void)[] = [];
  #order = 0;

  constructor(startMs: number) {
    this.nowMs = startMs;
  }

  at(atMs: number, action: () => void): void {
    this.#timers.push({ atMs: Math.max(atMs, this.nowMs), order: this.#order++, action });
  }

  after(delayMs: number, action: () => void): void {
    this.at(this.nowMs + delayMs, action);
  }

  /** Once the code that is running has nothing left to do but wait. */
  whenSettled(action: () => void): void {
    this.#whenSettled.push(action);
  }

  /** Runs until `untilMs`, or until `isDone`. An action that throws ends the run. */
  async run(untilMs: number, isDone: () => boolean = () => false): Promise<void> {
    for (;;) {
      // A tick that is queued from a promise's callback runs after all other such callbacks.
      await new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
      for (const action of this.#whenSettled.splice(0)) action();
      if (isDone()) return;
      const timer = this.#timers.peek();
      if (!timer || timer.atMs > untilMs) break;
      this.#timers.pop();
      this.nowMs = timer.atMs;
      timer.action();
    }
    if (untilMs === Infinity) throw new Error('The run waits for something that will never happen.');
    this.nowMs = Math.max(this.nowMs, untilMs);
  }

  /** Lets time pass until the promise settles. */
  async finish<T>(promise: Promise<T>): Promise<T> {
    let isSettled = false;
    const settle = (): void => void (isSettled = true);
    promise.then(settle, settle);
    await this.run(Infinity, () => isSettled);
    return promise;
  }
}
