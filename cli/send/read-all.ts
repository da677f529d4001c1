import type { Command } from 'commander';
import { TidemarkError } from '../../shared/query/errors.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import { addStackOptions, type Deployed } from '../deployed/find.ts';
import { addFileFlags } from '../file-flags.ts';
import { printWarning } from '../output/notices.ts';
import { counted } from '../output/text.ts';
import { type InputOptions, readInputs } from '../run/inputs.ts';
import { Scratch } from '../run/scratch.ts';
import type { Spool } from '../run/spool.ts';
import { planOfSources } from './source-plans.ts';

export interface ReadAllOptions extends Omit<InputOptions, 'input'> {
  readonly pipeline?: string;
  readonly skipUnreadable?: boolean;
}

export interface Input {
  readonly plan: PipelinePlan;
  readonly spools: readonly Spool[];
  /** How many lines could not be read. */
  readonly skipped: number;
  /** How many of the spooled events the source will reject. */
  readonly misfits: number;
}

const PROBLEMS_SHOWN = 10;

/** Adds what `send` and `backfill` both take. */
export function addInputArguments(command: Command): Command {
  command
    .argument(
      '[files...]',
      'CSV, JSON, JSON Lines or Parquet files, folders or globs, as SOURCE=FILE where there are several sources; - is standard input',
    )
    .option('--as-is', "keep the files' order; by default events go in order of event time, so that none is late")
    .option('--skip-unreadable', 'send the other lines where some cannot be read; by default nothing is sent')
    .option('--json', 'print the counts as JSON');
  return addStackOptions(addFileFlags(command));
}

/** Reads all the files before anything is sent, so that after a complaint the same command can safely run again. */
export async function withInput<Result>(
  { deployment }: Deployed,
  options: ReadAllOptions & InputOptions & { readonly needsSchema?: boolean },
  use: (input: Input) => Promise<Result>,
): Promise<Result> {
  const plan = await planOfSources(deployment, options.pipeline, options.needsSchema);
  const problems: string[] = [];
  let skipped = 0;
  const addUnsent = (_source: string, reason: string): void => {
    if (skipped++ < PROBLEMS_SHOWN) problems.push(reason);
  };

  let misfits = 0;
  const onMisfit = (reason: string): void => {
    if (misfits++ < PROBLEMS_SHOWN) problems.push(reason);
  };

  const scratch = new Scratch();
  try {
    const spools = await readInputs(plan, { ...options, onMisfit }, scratch, { addUnsent });
    for (const problem of problems) printWarning(problem);
    if (skipped > 0 && !options.skipUnreadable) {
      const advice = 'Mend that, or add --skip-unreadable.';
      throw new TidemarkError(
        'INVALID_INPUT',
        `Nothing was sent: ${counted(skipped, 'line')} cannot be read. ${advice}`,
      );
    }
    return await use({ plan, spools, skipped, misfits });
  } finally {
    scratch.remove();
  }
}
