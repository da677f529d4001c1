export type { AlarmName, Alarms, MetricName } from './alarms.ts';
export { TidemarkPipeline } from './pipeline.ts';
export type { AlarmOptions, StreamFeedOptions, TidemarkPipelineProps } from './props.ts';
export { PipelineStack, type PipelineStackProps } from './stack.ts';
