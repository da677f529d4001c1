import { readEvents } from '../../shared/files/read-events.ts';
import { TidemarkError } from '../../shared/query/errors.ts';
import { didYouMean } from '../../shared/query/nearest.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import { fileSettingsFor, sourcesNamedIn, type FileFlags } from '../file-flags.ts';
import { printWarning } from '../output/notices.ts';
import { startProgress } from '../output/progress.ts';
import { timeEvents } from './event-time.ts';
import { filesOf, namesFiles } from './paths.ts';
import type { Scratch } from './scratch.ts';
import { Spool } from './spool.ts';
import type { Tally } from './tally.ts';

export interface InputOptions extends FileFlags {
  /** Each is `SOURCE=FILE`, or just the file where there is one source. */
  readonly input: readonly string[];
  readonly asIs?: boolean;
  /** A source without a watermark is sorted too, by its first timestamp column. */
  readonly alwaysDated?: boolean;
  readonly onRecord?: (source: string, path: string, text: string, isFirstOfFile: boolean) => void;
  readonly onMisfit?: (reason: string) => void;
  readonly onEventTime?: (source: string, timeMs: number) => void;
}

/** A folder may hold thousands of files with the same flaw. */
const WARNINGS_SHOWN = 20;
const BEFORE_1970 = 'has events before 1970. As in Spark, a watermark starts there, so they may be late.';

/** Reads all the files, so that one that is ambiguous stops the command before anything is sent. Gives a spool for each source. */
export async function readInputs(
  plan: PipelinePlan,
  options: InputOptions,
  scratch: Scratch,
  tally: Pick<Tally, 'addUnsent'> & Partial<Pick<Tally, 'addContents'>>,
): Promise<Spool[]> {
  const inputs = options.input.map((argument) => parseInput(argument, [...plan.sources.keys()]));
  for (const name of sourcesNamedIn(options)) checkSource(name, [...plan.sources.keys()]);

  const warnings: string[] = [];
  const progress = startProgress('Reading');
  try {
    const spools: Spool[] = [];
    for (const source of plan.sources.values()) {
      const spool = new Spool(source.name, !options.asIs, scratch);
      const eventsIn = timeEvents(plan, source, options.alwaysDated);
      const add = (record: string, path: string, line: number): void => {
        for (const { text, timeMs, count, misfit } of eventsIn(record)) {
          spool.add(text, timeMs);
          tally.addContents?.(count);
          if (timeMs !== undefined) options.onEventTime?.(source.name, timeMs);
          if (misfit !== undefined) options.onMisfit?.(`${misfit} (${path}, line ${line})`);
        }
      };
      const settings = {
        ...fileSettingsFor(options, source.name),
        format: source,
        warn: (text: string) => warnings.push(text),
      };
      const patterns = inputs.filter((input) => input.source === source.name).map(({ path }) => path);
      for (const path of filesOf(patterns, settings.warn)) {
        let taken = 0;
        for await (const records of readEvents(path, settings)) {
          for (const { text, line, problem } of records) {
            if (problem !== undefined) {
              tally.addUnsent(source.name, `${problem} (${path}, line ${line})`, text);
              continue;
            }
            options.onRecord?.(source.name, path, text, taken++ === 0);
            add(text, path, line);
          }
          progress.advance(records.length);
        }
      }
      if (spool.earliestMs < 0) warnings.push(`The source '${source.name}' ${BEFORE_1970}`);
      spools.push(spool);
    }
    return spools;
  } finally {
    progress.stop();
    for (const warning of warnings.slice(0, WARNINGS_SHOWN)) printWarning(warning);
    if (warnings.length > WARNINGS_SHOWN) printWarning(`There are ${warnings.length - WARNINGS_SHOWN} more warnings.`);
  }
}

function parseInput(argument: string, sources: readonly string[]): { source: string; path: string } {
  const [, source, path] = /^([\w-]+)=(.*)$/s.exec(argument) ?? [];
  if (path === '') throw new TidemarkError('INVALID_INPUT', `Name a file after ${argument}, or - for standard input.`);
  // A file may lie in a folder such as year=2024.
  if (path !== undefined && (sources.includes(source!) || !namesFiles(argument))) {
    return { source: checkSource(source!, sources), path };
  }
  if (sources.length === 1) return { source: sources[0]!, path: argument };
  throw new TidemarkError(
    'INVALID_INPUT',
    `Say which source the file is for, as in ${sources[0]}=${argument}. The sources are ${sources.join(', ')}.`,
  );
}

function checkSource(name: string, sources: readonly string[]): string {
  if (sources.includes(name)) return name;
  const hint = didYouMean(name, sources) || ` Its sources are ${sources.join(', ')}.`;
  throw new TidemarkError('INVALID_INPUT', `The pipeline has no source '${name}'.${hint}`);
}
