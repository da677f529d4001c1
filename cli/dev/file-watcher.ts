import { type Stats, unwatchFile, watchFile } from 'node:fs';

const INTERVAL_MS = 150;

/** Watches files by their paths, so it outlasts an editor that saves by replacing a file. */
export class FileWatcher {
  readonly #paths = new Set<string>();
  readonly #listener: (current: Stats, previous: Stats) => void;

  constructor(onChange: () => void) {
    // It is also called once, with no change, for a file that does not exist yet.
    this.#listener = (current, previous) => {
      if (current.ctimeMs !== previous.ctimeMs) onChange();
    };
  }

  add(path: string): void {
    if (this.#paths.has(path)) return;
    this.#paths.add(path);
    watchFile(path, { interval: INTERVAL_MS, persistent: false }, this.#listener);
  }

  stop(): void {
    for (const path of this.#paths) unwatchFile(path, this.#listener);
  }
}
