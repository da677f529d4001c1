// Lambda's rules for the function's environment variables, which hold the URL of every queue.
import { invalidQuery } from '../query/errors.ts';
import { describe } from '../query/settings.ts';
import { type Manifest, variablesOf } from './manifest.ts';

const MAX_ENVIRONMENT_BYTES = 4096;
/** What the deployment takes besides its queues, which is mostly the names of its tables. */
const DEPLOYMENT_BYTES = 400;

/** Stands for a value that only the deploy knows. It is as long as a queue's URL can be. */
export const UNRESOLVED_VALUE = 'x'.repeat(135);

const RESERVED_NAMES = new Set([
  'AWS_ACCESS_KEY',
  'AWS_ACCESS_KEY_ID',
  'AWS_DEFAULT_REGION',
  'AWS_EXECUTION_ENV',
  'AWS_LAMBDA_FUNCTION_MEMORY_SIZE',
  'AWS_LAMBDA_FUNCTION_NAME',
  'AWS_LAMBDA_FUNCTION_VERSION',
  'AWS_LAMBDA_INITIALIZATION_TYPE',
  'AWS_LAMBDA_LOG_GROUP_NAME',
  'AWS_LAMBDA_LOG_STREAM_NAME',
  'AWS_LAMBDA_RUNTIME_API',
  'AWS_REGION',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'LAMBDA_RUNTIME_DIR',
  'LAMBDA_TASK_ROOT',
  'TIDEMARK_DEPLOYMENT',
]);

/** `subject` says where the name was given. */
export function checkVariableName(name: string, subject: string): void {
  if (RESERVED_NAMES.has(name)) {
    throw invalidQuery(`${subject} cannot be '${name}', since Lambda or Tidemark sets that variable. Rename it.`);
  }
  if (/^[A-Za-z]\w+$/.test(name)) return;
  throw invalidQuery(
    `${subject} cannot be ${describe(name)}. ` +
      "The name of a Lambda's variable is a letter, followed by one or more of A-Z, a-z, 0-9 and _.",
  );
}

/** `environment` holds the user's own variables, and `urls` the queues that are known before the deploy. */
export function checkEnvironmentSize(
  manifest: Manifest,
  environment: Readonly<Record<string, string>> = {},
  urls: ReadonlyMap<string, string> = new Map(),
): void {
  const queues = [...manifest.sources.map(({ name }) => name), ...variablesOf(manifest)];
  const entries = [...queues.map((name) => [name, urls.get(name) ?? UNRESOLVED_VALUE]), ...Object.entries(environment)];
  const bytes = Buffer.byteLength(JSON.stringify(Object.fromEntries(entries)));
  if (DEPLOYMENT_BYTES + bytes <= MAX_ENVIRONMENT_BYTES) return;
  throw invalidQuery(
    `The URLs of ${queues.length} queues and \`environment\` may exceed Lambda's 4 KB of environment variables. ` +
      'Shorten `environment`, or spread the sources over two pipelines.',
  );
}
