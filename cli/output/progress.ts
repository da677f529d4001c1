import { SingleBar } from 'cli-progress';

export interface Progress {
  advance(events: number): void;
  /** Clears the line. */
  stop(): void;
}

/** A count of events on standard error, with a bar where the total is known. Off a terminal it shows nothing. */
export function startProgress(label: string, total?: number): Progress {
  const bar = new SingleBar({
    format:
      total === undefined ? '{label} {value} events' : '{label} {bar} {value}/{total} events, {eta_formatted} left',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    barsize: 24,
    clearOnComplete: true,
    // Cuts a long line. The default turns the terminal's wrapping off, and a crash would leave it so.
    linewrap: true,
  });
  bar.start(total ?? Number.MAX_SAFE_INTEGER, 0, { label });
  return { advance: (events) => bar.increment(events), stop: () => bar.stop() };
}
