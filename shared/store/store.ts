import { indexesTo, mapConcurrently } from '../aws/concurrency.ts';
import type { Clock, Services } from '../aws/ports.ts';
import { type Backfill, backfillList } from './backfills.ts';
import { Blobs, type BlobSizes } from './blobs.ts';
import { Bucket } from './bucket.ts';
import { type Catalog, EMPTY_CATALOG, type StateRef } from './catalog.ts';
import { Head } from './head.ts';
import type { Journal } from './journal.ts';
import { laneLease, Lease } from './lease.ts';
import { type LogRecord, batchLog, type LaneEntry, laneJournal, type LaneName } from './log.ts';
import { QueryHead } from './query-head.ts';
import { RemovalPages } from './removal-pages.ts';
import { Segments } from './segments.ts';
import { SetAsidePages } from './set-aside-pages.ts';
import { Table } from './table.ts';

const READS_IN_FLIGHT = 32;

/** Gives one invocation or command access to the state table and the bucket. docs/storage.md describes them. */
export class Store {
  readonly table: Table;
  readonly blobs: Blobs;
  readonly segments: Segments;
  readonly log: Journal<LogRecord>;
  readonly catalog: Head<Catalog>;
  readonly backfills: Head<readonly Backfill[]>;
  readonly setAside: SetAsidePages;
  readonly removals: RemovalPages;
  readonly #clock: Clock;

  constructor(
    services: Services,
    { stateTable, bucket }: { readonly stateTable: string; readonly bucket?: string },
    limits: BlobSizes & { readonly writeUnitsPerSecond: number },
  ) {
    this.table = new Table(services, stateTable, limits.writeUnitsPerSecond);
    this.blobs = new Blobs(this.table, bucket === undefined ? undefined : new Bucket(services, bucket), limits);
    this.segments = new Segments(this.table, this.blobs);
    this.log = batchLog(this.table);
    this.catalog = new Head(this.table, 'catalog', EMPTY_CATALOG);
    this.backfills = backfillList(this.table);
    this.setAside = new SetAsidePages(this.table, this.blobs);
    this.removals = new RemovalPages(this.table);
    this.#clock = services.clock;
  }

  lane(name: LaneName): Journal<LaneEntry> {
    return laneJournal(this.table, name);
  }

  laneLease(lane: number): Lease {
    return laneLease(this.table, this.#clock, lane);
  }

  queryLease({ query, epoch }: StateRef, partition: number): Lease {
    return new Lease(this.table, this.#clock, `query/${query}/${epoch}/${partition}`);
  }

  readHead(state: StateRef, index: number): Promise<QueryHead> {
    return new QueryHead(this.table, this.blobs, state, index).read();
  }

  readHeads(state: StateRef): Promise<QueryHead[]> {
    return mapConcurrently(indexesTo(state.partitions), READS_IN_FLIGHT, (index) => this.readHead(state, index));
  }
}
