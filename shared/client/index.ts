export type { Client, InferredClient, Page, PipelineTypes, ReadOptions } from './client.ts';
export { type ClientOptions, createClient } from './create-client.ts';
export { SendError, type SendOptions, type Sent } from './send-events.ts';
