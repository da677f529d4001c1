import { mapAll } from '../aws/concurrency.ts';
import { type Access, deployedQueries, storeOf } from './access.ts';

export interface Watermark {
  readonly query: string;
  /** Those that its watermarks come from. */
  readonly sources: readonly string[];
  readonly watermarkMs: number;
}

/** The watermark of each deployed query that has begun. */
export async function readWatermarks(access: Access): Promise<Watermark[]> {
  const store = storeOf(access);
  const found = await mapAll(await deployedQueries(store), async (entry) => {
    const { progress } = (await store.readHead(entry, 0)).record;
    if (!progress?.watermarkMs) return [];
    const sources = progress.watermarks.flatMap((each) => each.sources);
    return [{ query: entry.query, sources, watermarkMs: progress.watermarkMs }];
  });
  return found.flat();
}
