export { testPipeline } from './test-pipeline.ts';
export type { PipelineTest, TestBatch, TestEvents, TestOptions, TestSetAside } from './test-pipeline.ts';
