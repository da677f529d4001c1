import * as v from 'valibot';
import { isSqlInterval, parseDelayMs } from './duration.ts';
import { didYouMean } from './nearest.ts';
import { EPOCH_UNITS } from './pipeline-plan.ts';
import type { Pipeline, QueryDefinition, SourceDefinition, TableDefinition } from './pipeline.ts';
import type { ResultsTableOptions } from './sink.ts';
import type { Setting } from './settings.ts';
import { callback, count, duration, flag, isObject, listOf, must, named, oneOf } from './settings.ts';
import { checked, notEmpty, schema, settings, text, typeName, withRule } from './settings.ts';
import { hasListener } from './trigger.ts';

const MAX_NAME_LENGTH = 48;
const MAX_PARTITIONS = 256;
const MAX_DRAINERS = 256;
const MAX_SHARDS = 256;
const MAX_KEY_COLUMNS = 8;

/** Checks a pipeline's settings, and gives it back. Its queries are checked when it is planned. */
export function checkPipeline(value: unknown): Pipeline {
  return checked('The pipeline', pipeline, value);
}

function storedNameProblem(name: string): string | undefined {
  if (/^[A-Za-z0-9_-]+$/.test(name) && name.length <= MAX_NAME_LENGTH) return undefined;
  return `needs another name. It goes into queue names and keys, so use 1 to ${MAX_NAME_LENGTH} of A-Z, a-z, 0-9, _ and -.`;
}

function either(setting: Setting, first: string, second: string): Setting {
  return withRule(setting, (value: Record<string, unknown>) => {
    const given = [first, second].filter((name) => value[name] !== undefined);
    if (given.length === 1) return undefined;
    return given.length === 0 ? `needs '${first}' or '${second}'.` : `has both '${first}' and '${second}'. Keep one.`;
  });
}

const timeSettings = {
  timestampFormat: text("a Spark datetime pattern, such as 'dd/MM/yyyy HH:mm'"),
  timeZone: text("a time zone, such as 'Europe/Berlin'"),
  epochUnit: oneOf(...EPOCH_UNITS),
};

const messageField = v.lazy((value) =>
  isObject(value)
    ? settings({ attribute: text('the name of a message attribute') })
    : oneOf('messageId', 'sentTimestamp'),
);

// The planner checks a delay that is written in SQL.
const delay = duration('0 seconds', (value) => (isSqlInterval(value) ? 0 : parseDelayMs(value)));

const source = withRule(
  settings(
    { schema },
    {
      watermark: settings(
        { column: text('the name of a timestamp column'), delay },
        { expression: text('a SQL expression') },
      ),
      ...timeSettings,
      fromMessage: named("an object such as { id: 'messageId' }", messageField),
      unmatchedEvents: oneOf('reject', 'keep'),
      maxFutureSkew: duration('0 seconds'),
      idleTimeout: duration('1 millisecond'),
      fifo: flag,
    },
  ),
  sourceProblem,
);

function sourceProblem({ schema, fromMessage = {} }: SourceDefinition): string | undefined {
  const columns = Object.keys(schema);
  const stray = Object.keys(fromMessage).find((name) => !columns.includes(name));
  if (stray === undefined) return undefined;
  return `fills '${stray}' from the message, but has no such column.${didYouMean(stray, columns) || " Add it to 'schema'."}`;
}

const variable = settings({ env: text('the name of an environment variable') });

const lookup = settings(
  {
    table: v.lazy((value) =>
      isObject(value)
        ? variable
        : must(
            "the name of a DynamoDB table, or { env: 'VARIABLE' }",
            (name) => typeof name === 'string' && /^[\w.-]{3,255}$/.test(name),
          ),
    ),
    key: withRule(listOf("a list of columns, such as ['id']", text('the name of a column')), (key: string[]) =>
      [1, 2].includes(key.length) && key[0] !== key[1]
        ? undefined
        : "must name the table's partition key, and then its sort key if it has one.",
    ),
  },
  { cache: duration('0 seconds') },
);

const table = withRule(
  settings(
    { schema },
    {
      rows: listOf('a list of objects', must('an object', isObject)),
      file: text('the path of a CSV, JSON or JSON Lines file'),
      encoding: text("the name of an encoding, such as 'windows-1252'"),
      delimiter: must("a separator, such as ';'", (value) => typeof value === 'string' && value !== ''),
      decimal: oneOf('point', 'comma'),
      dateOrder: oneOf('day-first', 'month-first'),
      timeNumbers: oneOf('spreadsheet', 'epoch'),
      ...timeSettings,
      lookup,
    },
  ),
  tableProblem,
);

function tableProblem({ schema, rows, file, lookup }: TableDefinition): string | undefined {
  if (rows && file !== undefined) return "has both 'rows' and 'file'. Keep one.";
  if (!lookup)
    return rows || file !== undefined ? undefined : "needs 'rows' or 'file'. To read DynamoDB, give it 'lookup'.";
  const columns = Object.keys(schema);
  const stray = lookup.key.find((name) => !columns.includes(name));
  if (stray === undefined) return undefined;
  return `is looked up by '${stray}', but has no such column.${didYouMean(stray, columns) || " Add it to 'schema'."}`;
}

const body = { sql: text('a SELECT statement'), stream: callback };

const writer = must(
  'an object with a process method',
  (value) => isObject(value) && typeof value.process === 'function',
);

const queue = v.lazy((value) =>
  isObject(value)
    ? variable
    : must("a queue's URL, or { env: 'VARIABLE' }", (url) => typeof url === 'string' && /^https?:\/\/./.test(url)),
);

function keyColumns(example: string): Setting {
  const columns = notEmpty(listOf(`a list of columns, such as ${example}`, text('the name of a column')), 'column');
  return withRule(columns, ({ length }: readonly string[]) =>
    length > MAX_KEY_COLUMNS ? `has ${length} columns, and a key has room for ${MAX_KEY_COLUMNS}.` : undefined,
  );
}

const TOPIC_ARN = /^arn:[\w-]+:sns:[\w-]+:\d{12}:(?:[\w-]{1,256}|[\w-]{1,251}\.fifo)$/;

const topic = v.lazy((value) =>
  isObject(value)
    ? variable
    : must("a topic's ARN, or { env: 'VARIABLE' }", (arn) => typeof arn === 'string' && TOPIC_ARN.test(arn)),
);

const resultsTable = settings(
  {},
  {
    partitionBy: keyColumns("['customer']"),
    sortBy: keyColumns("['units DESC']"),
    shards: count(MAX_SHARDS),
    expireAfter: duration('1 second'),
  },
);

const customSink = withRule(
  settings({}, { dynamodb: resultsTable, foreach: writer, foreachBatch: callback, sqs: queue, sns: topic }),
  (sink: object) =>
    Object.values(sink).filter((value) => value !== undefined).length === 1
      ? undefined
      : "needs just one of 'dynamodb', 'foreach', 'foreachBatch', 'sqs' and 'sns'. Several sinks go in a list.",
);

const sink = v.lazy((value) =>
  isObject(value)
    ? customSink
    : must("'dynamodb', { foreach }, { foreachBatch }, { sqs } or { sns }", (name) => name === 'dynamodb'),
);

const emit = withRule(settings({}, { every: duration('1 millisecond'), changes: count() }), (policy: object) =>
  Object.values(policy).some((value) => value !== undefined) ? undefined : "needs 'every', 'changes' or both.",
);

const TABLE_SINK = 'the results table, in sink: { dynamodb: { … } }';

const querySettings = settings(
  {},
  {
    ...body,
    outputMode: oneOf('append', 'update', 'complete', 'changelog'),
    sink: v.lazy((value) => (Array.isArray(value) ? notEmpty(listOf('a list', sink), 'sink') : sink)),
    onError: oneOf('reject', 'stop'),
    version: must('text or a number', (value) => typeof value === 'string' || Number.isFinite(value)),
    startFrom: oneOf('earliest', 'latest'),
    partitions: count(MAX_PARTITIONS),
    emit,
    emptyWindows: flag,
    stateTtl: duration('1 millisecond'),
  },
  {
    trigger: 'the whole pipeline',
    listen: 'the whole pipeline',
    watermark: 'a source',
    idleTimeout: 'a source',
    partitionBy: TABLE_SINK,
    sortBy: TABLE_SINK,
  },
);

function queryProblem({ emit, outputMode = 'append', sink = [] }: QueryDefinition): string | undefined {
  const tables = [sink]
    .flat()
    .flatMap<ResultsTableOptions>((each) => (each === 'dynamodb' ? {} : ('dynamodb' in each && each.dynamodb) || []));
  if (tables.length > 1) return 'has the results table among its sinks twice. Keep one.';
  if (outputMode === 'complete' && tables[0]?.expireAfter !== undefined) {
    return "has 'expireAfter', but complete mode keeps its whole result. Use update mode, or remove 'expireAfter'.";
  }
  if (emit === undefined || outputMode === 'update' || outputMode === 'changelog') return undefined;
  return `has 'emit', which holds back updates, but is in ${outputMode} mode. Set outputMode: 'update', or remove 'emit'.`;
}

const query = withRule(either(querySettings, 'sql', 'stream'), queryProblem);

const userFunction = settings({ args: listOf('a list of type names', typeName), returns: typeName, call: callback });

const pipeline = withRule(
  settings(
    {
      sources: notEmpty(named('an object with the sources by name', source, storedNameProblem), 'source'),
      queries: notEmpty(named('an object with the queries by name', query, storedNameProblem), 'query'),
    },
    {
      tables: named('an object with the tables by name', table),
      views: named('an object with the views by name', either(settings({}, body), 'sql', 'stream')),
      functions: named('an object with the functions by name', userFunction),
      trigger: duration('0 seconds'),
      listen: flag,
      logRetention: duration('1 minute'),
      scale: settings({}, { drainers: count(MAX_DRAINERS), invocationPerQuery: flag }),
    },
    { outputMode: 'a query', sink: 'a query', partitions: 'a query', watermark: 'a source' },
  ),
  (definition: Pipeline) => nameClash(definition) ?? listenProblem(definition),
);

function listenProblem(definition: Pipeline): string | undefined {
  if (definition.listen !== true || hasListener(definition)) return undefined;
  return "has listen: true, but only a trigger under a minute has a listener. Set trigger: '1 second', or remove 'listen'.";
}

function nameClash(definition: Pipeline): string | undefined {
  const paths = new Map<string, string>();
  for (const group of ['sources', 'tables', 'views'] as const) {
    for (const name of Object.keys(definition[group] ?? {})) {
      const earlier = paths.get(name.toLowerCase());
      if (earlier !== undefined)
        return `has both ${earlier} and ${group}.${name}, which SQL cannot tell apart. Rename one.`;
      paths.set(name.toLowerCase(), `${group}.${name}`);
    }
  }
  return undefined;
}
