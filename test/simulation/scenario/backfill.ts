import { followBackfill, startBackfill } from '../../../shared/operations/index.ts';
import type { Cloud } from '../aws/cloud.ts';
import { Instance } from '../aws/instance.ts';
import type { Random } from '../aws/random.ts';
import { START_MS } from '../aws/world.ts';
import { bodyOf, type Event, KEYS, type SourceName } from './traffic.ts';

export interface BackfillSettings {
  /** When an operator runs the command. It is run once more after the faults, since all of these may have died. */
  readonly attemptsAtMs: readonly number[];
  readonly alerts: boolean;
  readonly eventsPerPart: number;
}

const FIRST_ID = 5000;

export function generateBackfill(random: Random, trafficMs: number): BackfillSettings {
  const firstMs = random.between(30_000, trafficMs + 60_000);
  return {
    attemptsAtMs: [firstMs, firstMs + random.between(0, 2000), firstMs + random.between(0, 60_000)],
    alerts: random.chance(0.3),
    eventsPerPart: random.pick([1, 4, 100]),
  };
}

/** An operator who backfills one file, from a machine that meets the same faults as the function. */
export class Backfiller {
  /** They begin before the live traffic, and overlap its start. None may be late. */
  readonly events: readonly Event[];
  readonly #cloud: Cloud;
  readonly #settings: BackfillSettings;
  readonly #sources: readonly SourceName[];

  constructor(cloud: Cloud, settings: BackfillSettings, sources: readonly SourceName[]) {
    const { random } = cloud.world;
    const latestSecond = Math.floor(settings.attemptsAtMs[0]! / 1000);
    this.#cloud = cloud;
    this.#settings = settings;
    this.#sources = sources;
    this.events = Array.from({ length: random.between(1, 25) }, (_, index): Event => {
      const [id, timeMs] = [FIRST_ID + index, START_MS + random.between(-120, latestSecond) * 1000];
      const [source, key, value] = [random.pick(sources), random.pick(KEYS), random.between(0, 9)];
      return { id, source, timeMs, key, value, serial: id, kind: 'punctual' };
    }).sort((a, b) => a.timeMs - b.timeMs);
  }

  /** Gives the backfill's number. */
  async run(): Promise<number> {
    const { network, deployment, world } = this.#cloud;
    const services = network.servicesOf(new Instance(world, 'backfill'));
    const events = this.events.map((event) => ({ ...event, text: bodyOf([event]) }));
    const history = { sources: this.#sources, files: [{ name: 'history', digest: 'history' }], events };
    return (await startBackfill({ services, deployment }, history, this.#settings)).number;
  }

  async unfinished(number: number): Promise<string | undefined> {
    const queries = await this.#cloud.world.scheduler.finish(followBackfill(this.#cloud, number)());
    const behind = queries.find(({ stage }) => stage !== 'done');
    return behind && `${behind.query} is ${behind.stage}.`;
  }
}
