/** How fast a total has grown over the last while. */
export class Rate {
  readonly #spanMs: number;
  #samples: { atMs: number; count: number }[] = [];

  constructor(spanMs: number) {
    this.#spanMs = spanMs;
  }

  get perSecond(): number {
    return (this.#recent().reduce((sum, { count }) => sum + count, 0) * 1000) / this.#spanMs;
  }

  add(count: number): void {
    this.#samples = [...this.#recent(), { atMs: Date.now(), count }];
  }

  #recent(): { atMs: number; count: number }[] {
    return this.#samples.filter(({ atMs }) => atMs > Date.now() - this.#spanMs);
  }
}
