export * from './query/builder/index.ts';
export { definePipeline } from './query/define-pipeline.ts';
export { TidemarkError, type ErrorCode } from './query/errors.ts';
export type { GroupState } from './query/group-state.ts';
export type { OutputMode } from './query/pipeline-plan.ts';
export type { Duration, Pipeline, Schema } from './query/pipeline.ts';
export type {
  ExpiredTimerInfo,
  ListState,
  MapState,
  StatefulProcessor,
  StatefulProcessorHandle,
  TimerValues,
  ValueState,
} from './query/processor.ts';
export type { ForeachWriter, ResultsTableOptions, RowChange, Sink } from './query/sink.ts';
