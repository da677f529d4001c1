import { initialProgress } from '../engine/progress.ts';
import { QueryRunner } from '../engine/query-runner.ts';
import type { StepBudget } from '../engine/step-budget.ts';
import type { StepInput, StepResult } from '../engine/step.ts';
import type { LookUp } from '../query/lookup.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { printableMessage } from '../query/printable.ts';
import { type Partition, WHOLE } from '../state/key-groups.ts';
import { type Manifest, partsOf } from '../state/runs/manifest.ts';
import { MemoryFiles } from '../state/runs/memory-files.ts';

/** A query whose commits are encoded as in production, and kept in memory in place of DynamoDB. */
export class CheckpointedQuery {
  readonly plan: QueryPlan;
  readonly #files = new MemoryFiles();
  readonly #shareBytes: number;
  readonly #partition: Partition;
  readonly #warned = new Set<string>();
  #runner: QueryRunner;
  #commit: { progress: string; state: readonly Uint8Array[]; manifest?: Manifest };

  constructor(plan: QueryPlan, shareBytes: number, partition: Partition = WHOLE) {
    this.#partition = partition;
    this.plan = plan;
    this.#shareBytes = shareBytes;
    this.#commit = { progress: JSON.stringify(initialProgress(plan)), state: [] };
    this.#runner = this.#restore();
  }

  compute(input: StepInput, budget?: StepBudget, lookUp?: LookUp): StepResult {
    return this.#runner.step(input, budget, lookUp);
  }

  commit(result: StepResult): void {
    const { kind, blocks } = result.state;
    const manifest = result.state.manifest ?? (kind === 'delta' ? this.#commit.manifest : undefined);
    this.#files.keepOnly(partsOf(manifest ?? []));
    const { message } = result.progress.warning ?? {};
    if (message !== undefined && !this.#warned.has(message)) {
      this.#warned.add(message);
      console.warn(printableMessage(`warning: Query '${this.plan.name}': ${message}`));
    }
    this.#commit = {
      progress: JSON.stringify(result.progress),
      state: kind === 'snapshot' ? blocks : [...this.#commit.state, ...blocks],
      manifest,
    };
  }

  restart(): void {
    this.#runner = this.#restore();
  }

  #restore(): QueryRunner {
    const spill = { files: this.#files, shareBytes: () => this.#shareBytes };
    const runner = new QueryRunner(this.plan, { random: Math.random, spill, partition: this.#partition });
    runner.restore(JSON.parse(this.#commit.progress), this.#commit.state, this.#commit.manifest);
    return runner;
  }
}
