import { createReadStream, statSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import { JsonCursor, JsonSyntaxError } from '../decoding/json.ts';
import { checkPipeline } from '../query/check-pipeline.ts';
import { invalidQuery, messageOf, TidemarkError } from '../query/errors.ts';
import type { Pipeline } from '../query/pipeline.ts';
import { FileContext } from './file-context.ts';
import { loadTables } from './tables.ts';
import { countLines, readText } from './text.ts';

const MODULE_EXTENSION = /^\.[cm]?[jt]sx?$/;

/**
 * Reads a pipeline file afresh, checks its settings and loads its tables. `onFile` is told the path of each of the
 * user's files that it depends on, also where loading then fails.
 */
export async function loadPipeline(path: string, onFile: (path: string) => void = () => {}): Promise<Pipeline> {
  onFile(resolve(path));
  const pipeline = checkPipeline(await readDefinition(path, onFile));
  for (const { file } of Object.values(pipeline.tables ?? {})) {
    if (file !== undefined) onFile(resolve(dirname(path), file));
  }
  return loadTables(pipeline, dirname(path));
}

async function readDefinition(path: string, onFile: (path: string) => void): Promise<unknown> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new TidemarkError('INVALID_INPUT', `There is no pipeline file at ${path}.`);
  }
  const extension = extname(path).toLowerCase();
  if (extension === '.json') return readJson(path);
  if (!MODULE_EXTENSION.test(extension)) {
    throw new TidemarkError('INVALID_INPUT', `${path} is not a pipeline file, which ends in .ts, .js or .json.`);
  }
  const { importAfresh } = await import('./import-afresh.ts');
  const { default: definition } = await importAfresh(resolve(path), onFile);
  if (definition !== undefined) return definition;
  throw invalidQuery(`${path} has no default export. Write: export default definePipeline({ … })`);
}

async function readJson(path: string): Promise<unknown> {
  let text = '';
  const file = new FileContext(path, { unicodeOnly: true });
  for await (const chunk of readText(createReadStream(path), file)) text += chunk;
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalidQuery(`${path}${placeOfMistake(text)}: This is not valid JSON. ${messageOf(error)}`);
  }
}

/** `JSON.parse` does not always say where. */
function placeOfMistake(text: string): string {
  try {
    new JsonCursor(text).read();
  } catch (error) {
    if (error instanceof JsonSyntaxError) return `, line ${1 + countLines(text.slice(0, error.position))}`;
  }
  return '';
}
