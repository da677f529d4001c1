import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SQSClient } from '@aws-sdk/client-sqs';
import { dynamoDbPort, sqsPort, systemClock } from '../aws/adapters.ts';
import { memoize } from '../expressions/memoize.ts';
import { rowToUser } from '../expressions/user-values.ts';
import { planPipeline } from '../planner/plan-pipeline.ts';
import { TidemarkError } from '../query/errors.ts';
import { didYouMean } from '../query/nearest.ts';
import { pipelineIn } from '../query/pipeline-file.ts';
import type { Pipeline } from '../query/pipeline.ts';
import { resultsTableOptionsOf } from '../query/sink.ts';
import { resultLayoutOf } from '../results/layout.ts';
import type { InferredClient } from './client.ts';
import { checkGrouping } from './message-groups.ts';
import { ResultReader, type Selection } from './result-reader.ts';
import { sendEvents } from './send-events.ts';

const DEFAULT_PAGE_ROWS = 100;
/** The SDK would wait for ever on a call that hangs. */
const TIMEOUTS = { connectionTimeout: 10_000, requestTimeout: 30_000, throwOnRequestTimeout: true };

export interface ClientOptions {
  /** Queue URLs, by source. Only sending needs them. */
  readonly queues?: Readonly<Record<string, string>>;
  /** The results table's name. Only reading needs it. */
  readonly resultsTable?: string;
  /** @default one that the environment configures */
  readonly sqs?: SQSClient;
  /** @default one that the environment configures */
  readonly dynamodb?: DynamoDBClient;
}

/** Sends events to a deployed pipeline, and reads its results. */
export function createClient<
  Events = Record<string, object>,
  Rows = Record<string, Record<string, unknown>>,
  Keys = {},
>(
  imported: Pipeline & { readonly '~types'?: { readonly events: Events; readonly rows: Rows; readonly keys?: Keys } },
  options: ClientOptions,
): InferredClient<Events, Rows, Keys> {
  const pipeline = pipelineIn(imported, 'createClient');
  const sqs = sqsPort(options.sqs ?? new SQSClient({ requestHandler: TIMEOUTS }));
  const dynamodb = dynamoDbPort(options.dynamodb ?? new DynamoDBClient({ requestHandler: TIMEOUTS }));

  const layoutOf = memoize((query: string) => {
    const definition = named('query', query, pipeline.queries);
    if (!resultsTableOptionsOf(definition.sink)) throw invalid(`'${query}' does not write to the results table.`);
    return resultLayoutOf(planPipeline(pipeline).queries.get(query)!, definition);
  });

  async function* rowsOf(query: string, selection: Selection): AsyncIterable<{ sortKey: string; row: never }> {
    const layout = layoutOf(query);
    if (!options.resultsTable) throw invalid("Reading needs the client's option 'resultsTable'.");
    const toUser = rowToUser(layout.columns);
    for await (const { sortKey, row } of new ResultReader(dynamodb, options.resultsTable, layout).rows(selection)) {
      yield { sortKey, row: toUser(row) as never };
    }
  }

  const client: InferredClient<Events, Rows, Keys> = {
    withTypes: () => client as never,

    async send(source, events, sendOptions) {
      const { schema } = named('source', source, pipeline.sources);
      checkGrouping(sendOptions ?? {}, source, Object.keys(schema));
      const queueUrl = options.queues?.[source];
      if (typeof queueUrl !== 'string') throw invalid(`The client's option 'queues' has no URL for '${source}'.`);
      if (!Array.isArray(events)) throw invalid('The events must be an array, even if there is only one.');
      return sendEvents({ sqs, clock: systemClock, random: Math.random }, queueUrl, events, sendOptions);
    },

    async *read(query, readOptions = {}) {
      for await (const { row } of rowsOf(query, readOptions)) yield row;
    },

    async readPage(query, { limit = DEFAULT_PAGE_ROWS, cursor, ...readOptions } = {}) {
      if (!Number.isInteger(limit) || limit < 1) throw invalid(`'limit' must be a whole number above 0, not ${limit}.`);
      const rows: never[] = [];
      let last = '';
      const after = cursor ? Buffer.from(cursor, 'base64url').toString() : undefined;
      for await (const { sortKey, row } of rowsOf(query, { ...readOptions, after, pageSize: limit + 2 })) {
        if (rows.length === limit) return { rows, cursor: Buffer.from(last).toString('base64url') };
        rows.push(row);
        last = sortKey;
      }
      return { rows };
    },
  };
  return client;
}

function named<Definition>(kind: string, name: string, all: Readonly<Record<string, Definition>>): Definition {
  if (Object.hasOwn(all, name)) return all[name]!;
  throw invalid(`The pipeline has no ${kind} '${name}'.${didYouMean(name, Object.keys(all))}`);
}

function invalid(message: string): TidemarkError {
  return new TidemarkError('INVALID_INPUT', message);
}
