import type { Command } from 'commander';
import { explanationOf, type Explanation } from '../../shared/planner/explain.ts';
import { keySuggestionsOf } from '../../shared/planner/key-suggestions.ts';
import type { OutputMode, QueryPlan } from '../../shared/query/pipeline-plan.ts';
import type { Pipeline, QueryDefinition } from '../../shared/query/pipeline.ts';
import { hasListener, SCHEDULE_MS, triggerIntervalMsOf } from '../../shared/query/trigger.ts';
import { describeKeys } from '../../shared/results/keys.ts';
import { resultsTableOptionsOf } from '../../shared/query/sink.ts';
import { resultLayoutOf } from '../../shared/results/layout.ts';
import { choose } from '../choose.ts';
import { loadAndPlan } from '../deployed/planned.ts';
import { requirePipelineFile } from '../deployed/project.ts';
import { printJson, printLines } from '../output/print.ts';

/** What `explain --json` prints. Scripts rely on it, so it may only grow. */
interface QueryExplanation extends Explanation {
  readonly query: string;
  readonly outputMode: OutputMode;
  /** Null where the results table is not among the sinks. */
  readonly keys: { readonly pk: string; readonly sk: string } | null;
  /** Settings that would give the results better keys. */
  readonly suggestions: readonly string[];
}

export function define(command: Command): void {
  command
    .argument('[pipeline]', 'the pipeline file (default: the one that `cdk deploy` takes from this folder)')
    .option('--query <name>', 'only this query')
    .option('--json', 'print a line of JSON for each query')
    .action(explain);
}

async function explain(file: string | undefined, { query, json }: { query?: string; json?: boolean }): Promise<void> {
  const { pipeline, plan } = await loadAndPlan(requirePipelineFile(file));
  const all = [...plan.queries.keys()];
  const names = query === undefined ? all : [choose('query', query, all, 'with --query')];
  const explanations = names.map((name) => explainQuery(plan.queries.get(name)!, pipeline.queries[name]!));
  if (!json)
    return printLines(
      [...explanations.flatMap((one) => ['', ...describe(one)]), ...describeTrigger(pipeline)].slice(1),
    );
  for (const explanation of explanations) await printJson(explanation);
}

function explainQuery(plan: QueryPlan, definition: QueryDefinition): QueryExplanation {
  const keys = resultsTableOptionsOf(definition.sink) ? describeKeys(resultLayoutOf(plan, definition)) : null;
  return {
    query: plan.name,
    outputMode: plan.outputMode,
    ...explanationOf(plan),
    keys,
    suggestions: keys ? keySuggestionsOf(plan) : [],
  };
}

function describe(explanation: QueryExplanation): string[] {
  const { query, outputMode, steps, state, partitioning, keys, warnings, suggestions } = explanation;
  return [
    `${query}, in ${outputMode} mode`,
    ...section('Plan', steps),
    ...section('State', state.length > 0 ? [...state, partitioning] : ['None by key.']),
    ...section('Result keys', keys === null ? [] : [`pk: ${keys.pk}`, `sk: ${keys.sk}`, ...suggestions]),
    ...section('Warnings', warnings),
  ];
}

/** Only a short trigger interval leaves a choice that needs explaining. */
function describeTrigger(pipeline: Pipeline): string[] {
  if (triggerIntervalMsOf(pipeline) >= SCHEDULE_MS) return [];
  const listening = [
    'A listener starts one as soon as a message arrives, and at most once in each trigger interval.',
    'It runs all the time, which costs some dollars a month. `listen: false` leaves it out.',
  ];
  const waiting = [
    'Batches run at the trigger interval while there is traffic. After a gap, an event waits up to a minute.',
  ];
  return ['', 'Triggers', ...(hasListener(pipeline) ? listening : waiting).map((line) => `  ${line}`)];
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`  ${title}`, ...lines.map((line) => `    ${line}`)];
}
