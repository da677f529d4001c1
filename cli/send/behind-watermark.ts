import { readWatermarks, type Watermark } from '../../shared/operations/index.ts';
import { canMakeEventsLate } from '../../shared/planner/lateness.ts';
import type { PipelinePlan } from '../../shared/query/pipeline-plan.ts';
import { quoted } from '../../shared/query/settings.ts';
import type { Deployed } from '../deployed/find.ts';
import { counted } from '../output/text.ts';
import { isoTime } from '../output/units.ts';

const ADVICE =
  'To load history, use `tidemark backfill` in place of `send`. To count them once they are sent: tidemark backfill --late';

/** Counts the events that are behind the deployed queries' watermarks. */
export class BehindWatermark {
  readonly #watermarks: readonly (Watermark & { readonly behind: Map<string, number> })[];

  private constructor(watermarks: readonly Watermark[]) {
    this.#watermarks = watermarks.map((each) => ({ ...each, behind: new Map() }));
  }

  /** A role that may only send cannot read the watermarks, and gets no warning. */
  static async read(deployed: Deployed): Promise<BehindWatermark> {
    return new BehindWatermark(await readWatermarks(deployed).catch(() => []));
  }

  readonly add = (source: string, timeMs: number): void => {
    for (const { sources, watermarkMs, behind } of this.#watermarks) {
      if (timeMs <= watermarkMs && sources.includes(source)) behind.set(source, (behind.get(source) ?? 0) + 1);
    }
  };

  warnings(plan: PipelinePlan): string[] {
    const strict = this.#watermarks.filter(({ query }) => {
      const local = plan.queries.get(query);
      return !local || canMakeEventsLate(local);
    });
    return [...plan.sources.keys()].flatMap((source) => {
      const passed = strict.filter(({ behind }) => behind.has(source)).sort((a, b) => b.watermarkMs - a.watermarkMs);
      if (passed.length === 0) return [];
      const { behind, watermarkMs } = passed[0]!;
      const names = quoted(
        passed.map(({ query }) => query),
        'and',
      );
      return (
        `The watermark is at ${isoTime(watermarkMs)}, past ${counted(behind.get(source)!, 'event')} of '${source}', ` +
        `which may be late for ${names}. ${ADVICE}`
      );
    });
  }
}
