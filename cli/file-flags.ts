import { InvalidArgumentError, type Command } from 'commander';
import type { FileSettings } from '../shared/query/pipeline.ts';

/** A flag's values by source. The one under '' is for all the others. */
type BySource = ReadonlyMap<string, string>;

export type FileFlags = { readonly [Setting in keyof FileSettings]?: BySource };

const SETTINGS = ['encoding', 'delimiter', 'decimal', 'dateOrder', 'timeNumbers'] as const;
const SPELLINGS = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
]);

/** Adds the flags that settle an ambiguous file. */
export function addFileFlags(command: Command): Command {
  return command
    .optionsGroup('For ambiguous files (write SOURCE=VALUE to set one source only):')
    .option('--encoding <name>', 'of a file that is not UTF-8, such as windows-1252', collect())
    .option('--delimiter <text>', 'what separates cells, such as ";" or tab', collect())
    .option('--decimal <mark>', 'point or comma: what 1,234 and 1.234 mean', collect('point', 'comma'))
    .option(
      '--date-order <order>',
      'day-first or month-first: what 01/02/2024 means',
      collect('day-first', 'month-first'),
    )
    .option('--time-numbers <kind>', 'spreadsheet or epoch: what the time 45292 means', collect('spreadsheet', 'epoch'))
    .optionsGroup('Options:');
}

export function fileSettingsFor(flags: FileFlags, source: string): FileSettings {
  return Object.fromEntries(SETTINGS.map((name) => [name, flags[name]?.get(source) ?? flags[name]?.get('')]));
}

/** The sources that the flags single out. */
export function sourcesNamedIn(flags: FileFlags): string[] {
  return SETTINGS.flatMap((name) => [...(flags[name]?.keys() ?? [])]).filter(Boolean);
}

function collect(...choices: string[]): (argument: string, earlier?: BySource) => BySource {
  return (argument, earlier) => {
    const [, source = '', value] = /^(?:([\w-]+)=)?(.+)$/s.exec(argument) ?? [];
    if (value === undefined) throw new InvalidArgumentError('It is empty.');
    if (choices.length > 0 && !choices.includes(value)) throw new InvalidArgumentError(`Use ${choices.join(' or ')}.`);
    return new Map(earlier).set(source, SPELLINGS.get(value) ?? value);
  };
}
