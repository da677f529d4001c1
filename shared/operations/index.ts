// What the commands and the dev page do to a deployed pipeline. Only `checkChanges` needs the pipeline file.
export type { Access } from './access.ts';
export { followBackfill, type QueryProgress } from './backfill/progress.ts';
export type { HistoryFile } from './backfill/repeats.ts';
export { type BackfillOptions, startBackfill, type Started, wouldLose } from './backfill/start.ts';
export { hasUnloggedMessages } from './backfill/unlogged.ts';
export { type Change, checkChanges } from './check.ts';
export { excludeEvents } from './exclude.ts';
export { readLatestMessages } from './latest-messages.ts';
export { redrive, type RedriveFilter, type RedriveResult } from './redrive.ts';
export { listSetAside, type SetAsideEvent, type SetAsideFilter } from './set-aside.ts';
export { type QueryStatus, readLayouts, readStatus, type SourceStatus, type Status } from './status.ts';
export { readWatermarks, type Watermark } from './watermarks.ts';
