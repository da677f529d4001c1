export { type Client, type ClientOptions, createClient, type Page, type ReadOptions } from './create-client.ts';
export { SendError, type SendOptions, type Sent } from './send-events.ts';
