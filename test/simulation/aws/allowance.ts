/** So many units a second, of which one second's worth can be saved up. */
export class Allowance {
  readonly #unitsPerSecond: number;
  #units: number;
  #asOfMs = -Infinity;

  constructor(unitsPerSecond: number) {
    this.#unitsPerSecond = unitsPerSecond;
    this.#units = unitsPerSecond;
  }

  /** Says whether there was room. */
  spend(units: number, nowMs: number): boolean {
    this.#units = Math.min(this.#unitsPerSecond, this.#units + ((nowMs - this.#asOfMs) / 1000) * this.#unitsPerSecond);
    this.#asOfMs = nowMs;
    if (units > this.#units) return false;
    this.#units -= units;
    return true;
  }
}
