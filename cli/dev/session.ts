import type { Overview } from './protocol.ts';
import type { QueryView } from './query-view.ts';
import type { Replay } from './replay.ts';

/** A pipeline that the page shows: a local one, or a deployed one. */
export interface Session {
  overview(): Promise<Overview>;
  query(name: string): QueryView | undefined;
  /** Absent where the pipeline is read-only. */
  readonly controls?: Controls;
}

export interface Controls {
  send(source: string, events: readonly string[]): Promise<void>;
  /** Makes a file the one to replay, paused at its start. */
  open(source: string, file: { name: string; bytes: AsyncIterable<Buffer> }): Promise<void>;
  readonly replay: Replay | undefined;
  /** Forgets all events, state and results. */
  reset(): Promise<void>;
}
