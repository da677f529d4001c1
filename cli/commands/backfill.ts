import { type Command, Option } from 'commander';
import { type BackfillOptions, type QueryProgress, startBackfill } from '../../shared/operations/index.ts';
import { backfillFiles, type Stored } from '../backfill/backfill-files.ts';
import { follow } from '../backfill/follow.ts';
import { type Deployed, findDeployed, type StackOptions } from '../deployed/find.ts';
import { choose } from '../choose.ts';
import { printNotice } from '../output/notices.ts';
import { printJson, printLines } from '../output/print.ts';
import { counted } from '../output/text.ts';
import { addInputArguments, type ReadAllOptions } from '../send/read-all.ts';

interface Options extends StackOptions, ReadAllOptions, BackfillOptions {
  readonly late?: boolean;
  readonly wait: boolean;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  tidemark backfill history.csv
  tidemark backfill clicks=exports/clicks 'orders=exports/orders-*.parquet'
  tidemark backfill --late clicks`;

export function define(command: Command): void {
  addInputArguments(command)
    .option('--alerts', 'send the recomputed rows to the other sinks too; by default only the results table gets them')
    .option('--force', 'go on although results from events older than the log will be lost')
    .option('--late', 'send nothing, and only count the events that were late; name sources in place of files')
    .option('--no-wait', 'end once the events are stored, while the pipeline recomputes')
    // History goes past the queue, so these two of `send` change nothing.
    .addOption(new Option('--no-pack').hideHelp())
    .addOption(new Option('--group <id>').hideHelp())
    .addHelpText('after', EXAMPLES)
    .action(backfill);
}

async function backfill(files: string[], options: Options, command: Command): Promise<void> {
  if (files.length === 0 && !options.late && process.stdin.isTTY)
    command.error('error: Name a file, or pipe events in.');
  const deployed = await findDeployed(options);
  const { number, ...stored } = options.late
    ? await recompute(deployed, files, options)
    : await backfillFiles(deployed, files.length > 0 ? files : ['-'], options);
  if (!options.json && !options.late) await printLines([describeStored(stored)]);
  if (options.wait) printNotice('The pipeline now recomputes. It goes on if you stop this command.');
  const queries = options.wait ? await follow(deployed, number) : undefined;
  if (options.json) return printJson({ ...stored, recomputed: queries?.map(({ query }) => query) });
  return printLines(queries ? queries.flatMap(describeQuery) : ['The next trigger begins to recompute the queries.']);
}

async function recompute(deployed: Deployed, names: readonly string[], options: Options): Promise<Stored> {
  const all = Object.keys(deployed.deployment.queues);
  const sources = names.length > 0 ? names.map((name) => choose('source', name, all, 'after --late')) : all;
  return { ...(await startBackfill(deployed, { sources, files: [], events: [] }, options)), events: 0, skipped: 0 };
}

function describeStored({ events, skipped, isRepeat, sentBefore }: Omit<Stored, 'number'>): string {
  if (isRepeat) return `An earlier backfill has these ${counted(events, 'event')}, so none was sent again.`;
  const unread = skipped > 0 ? `, and skipped ${counted(skipped, 'line')}` : '';
  const logged = sentBefore > 0 ? ` The pipeline had another ${sentBefore} already, and they count once.` : '';
  return `Sent ${counted(events - sentBefore, 'event')}${unread}.${logged}`;
}

function describeQuery({ query, rejected, withheld }: QueryProgress): string[] {
  const rejections = `  It rejected ${counted(rejected, 'event')}. See why: tidemark set-aside --kind rejected`;
  const alerts = `  Its other sinks did not get ${counted(withheld, 'row')} about the past. To send them: tidemark backfill --late --alerts`;
  return [`Recomputed ${query}.`, ...(rejected > 0 ? [rejections] : []), ...(withheld > 0 ? [alerts] : [])];
}
