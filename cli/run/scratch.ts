import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A temporary folder that is made when it is first needed, and removed however the process ends. */
export class Scratch {
  #folder: string | undefined;
  #paths = 0;

  get inUse(): boolean {
    return this.#folder !== undefined;
  }

  newPath(): string {
    if (this.#folder === undefined) {
      process.on('exit', this.remove);
      for (const signal of SIGNALS) process.on(signal, this.#interrupt);
      this.#folder = mkdtempSync(join(tmpdir(), 'tidemark-run-'));
    }
    return join(this.#folder, String(this.#paths++));
  }

  readonly remove = (): void => {
    if (this.#folder !== undefined) rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
    this.#folder = undefined;
    process.off('exit', this.remove);
    for (const signal of SIGNALS) process.off(signal, this.#interrupt);
  };

  readonly #interrupt = (signal: NodeJS.Signals): void => {
    this.remove();
    process.kill(process.pid, signal);
  };
}
