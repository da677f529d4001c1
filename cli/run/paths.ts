// From what the user names, which may be a folder or a glob, to files.
import { realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import { TidemarkError } from '../../shared/query/errors.ts';

/** Spark and its kin keep markers such as _SUCCESS, and unfinished output, under these names. */
const NOT_DATA = ['**/_*', '**/_*/**'];
/** A name without a dot is taken too, as Firehose and Athena write them. */
const DATA_NAME = /(?:^[^.]+|\.(?:[ct]sv|json|jsonl|ndjson|parquet|parq|pq))(?:\.gz)?$/i;
const byName = new Intl.Collator('en', { numeric: true }).compare;

/** The files in the order given, and by name within a folder or glob. These never add a file a second time. */
export function filesOf(patterns: readonly string[], warn: (text: string) => void): string[] {
  const expanded = patterns.map((pattern) => ({ pattern, paths: expand(pattern, warn)?.sort(byName) }));
  const named = expanded.filter(({ pattern, paths }) => !paths && statOf(pattern)?.isFile());
  const seen = new Set(named.map(({ pattern }) => realpathSync(pattern)));
  const isNew = (path: string): boolean => seen.size < seen.add(realpathSync(path)).size;
  return expanded.flatMap(({ pattern, paths }) => paths?.filter(isNew) ?? pattern);
}

export function namesFiles(pattern: string): boolean {
  return statOf(pattern) !== undefined || (isDynamicPattern(pattern) && matchesOf(pattern, () => {}).length > 0);
}

/** Undefined for the name of one file. */
function expand(pattern: string, warn: (text: string) => void): string[] | undefined {
  const stats = statOf(pattern);
  if (pattern === '-' || (stats ? !stats.isDirectory() : !isDynamicPattern(pattern))) return undefined;
  const paths = stats ? filesIn(pattern, warn) : matchesOf(pattern, warn);
  if (paths.length > 0) return paths;
  const problem = stats ? 'This folder has no CSV, JSON or Parquet files.' : 'No file matches this.';
  throw new TidemarkError('INVALID_INPUT', `${pattern}: ${problem}`);
}

/** The folders that exist are taken as they are written, since a name such as `old (2)` is a pattern too. */
function matchesOf(pattern: string, warn: (text: string) => void): string[] {
  let folder = dirname(pattern);
  while (!statOf(folder) && folder !== dirname(folder)) folder = dirname(folder);
  const rest = relative(folder, pattern).replaceAll(sep, '/');
  const matches = globSync(rest, { cwd: folder, onlyFiles: false, expandDirectories: false });
  const paths = matches.filter((path) => !isHidden(path, rest)).map((path) => join(folder, path));
  return paths.flatMap((path) => (statOf(path)?.isDirectory() ? filesIn(path, warn) : path));
}

/** A glob passes over the names that a folder does, unless it spells them out. */
function isHidden(path: string, pattern: string): boolean {
  const spelt = pattern.split('/');
  const isSpelt = (name: string): boolean => spelt.some((part) => part === name || /^_.*[*?[{]/.test(part));
  return path.split('/').some((name) => name.startsWith('_') && !isSpelt(name));
}

function filesIn(folder: string, warn: (text: string) => void): string[] {
  const paths = globSync('**', { cwd: folder, ignore: NOT_DATA }).map((path) => join(folder, path));
  const [other, ...others] = paths.filter((path) => !DATA_NAME.test(basename(path)));
  const more = others.length > 0 ? ` and ${others.length} more` : '';
  if (other)
    warn(
      `Skipped ${other}${more}: the name is not that of CSV, JSON or Parquet. Name a file, or use a glob, to read it.`,
    );
  return paths.filter((path) => DATA_NAME.test(basename(path)));
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // Reading the file reports what is wrong with it.
    return undefined;
  }
}
