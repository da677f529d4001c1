import { explainQuery } from '../../shared/planner/explain.ts';
import { majorWarningsOf } from '../../shared/planner/warnings.ts';
import type { QueryPlan } from '../../shared/query/pipeline-plan.ts';
import type { ResultLayout } from '../../shared/results/layout.ts';
import { chartDataOf } from './chart-data.ts';
import { EventTrail } from './event-trail.ts';
import type { ChartData, QueryFigures, QuerySummary, RowPage, Timeline } from './protocol.ts';
import type { ResultRows } from './result-rows.ts';
import { rowPageOf } from './row-page.ts';
import { timelineOf } from './timeline.ts';

// Never repeats, so that the page also sees it when a view is replaced.
let lastRevision = Date.now();

/** All that the page shows of one query. */
export class QueryView<Rows extends ResultRows = ResultRows> {
  readonly layout: ResultLayout;
  readonly rows: Rows;
  /** A deployed query has neither a plan nor a trail, unless its pipeline file is at hand. */
  readonly trail: EventTrail | undefined;
  readonly #plan: QueryPlan | undefined;
  readonly #explanation: string | undefined;
  readonly #warnings: readonly string[];
  #figures: QueryFigures = { stateRows: 0, stateBytes: 0, late: 0, rejected: 0 };
  #watermarkMs: number | undefined;
  #revision = ++lastRevision;

  constructor(layout: ResultLayout, rows: Rows, plan: QueryPlan | undefined) {
    this.layout = layout;
    this.rows = rows;
    this.trail = plan && new EventTrail(plan);
    this.#plan = plan;
    this.#explanation = plan && explainQuery(plan);
    this.#warnings = plan ? majorWarningsOf(plan) : [];
  }

  get summary(): QuerySummary {
    return {
      ...this.#figures,
      name: this.layout.query,
      outputMode: this.layout.outputMode,
      revision: this.#revision,
      rows: this.rows.size,
      hasMoreRows: this.rows.hasMore,
      removedRows: this.rows.removed?.length ?? 0,
      windowed: this.layout.key[0]?.isTime ?? false,
      holdsRows: this.#plan?.emit !== undefined,
      plan: this.#explanation,
      warnings: this.#warnings,
    };
  }

  /** To be called after any change to its rows or its trail. A watermark of 0 has not moved yet. */
  update(figures: Partial<QueryFigures>, watermarkMs = 0): void {
    this.#figures = { ...this.#figures, ...figures };
    this.#revision = ++lastRevision;
    if (watermarkMs === 0) return;
    this.#watermarkMs = watermarkMs;
    this.trail?.moveWatermark(watermarkMs);
  }

  page(offset: number, limit: number): RowPage {
    return rowPageOf(this.layout, this.rows, { offset, limit, watermarkMs: this.#watermarkMs });
  }

  chart(column: string): ChartData | undefined {
    return chartDataOf(this.layout, this.rows.list(), column);
  }

  timeline(): Timeline | undefined {
    return this.#plan && timelineOf(this.#plan, this.trail!);
  }
}
