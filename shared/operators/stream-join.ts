import { detach } from '../codec/detach.ts';
import { compile } from '../expressions/compile.ts';
import type { Evaluator } from '../query/expr.ts';
import type { StreamJoinNode } from '../query/plan.ts';
import type { Row } from '../query/values.ts';
import { append, listCodec, type ListItem, UNSAVED } from '../state/list-codec.ts';
import type { Entry, EntryCodec, StateTable } from '../state/state-table.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { type JoinRules, joinRules, type Side } from './join-rules.ts';
import { compileCondition, type Emit, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';

interface StoredRow extends ListItem {
  readonly row: Row;
  /** Kept only where a row without a match is given. */
  isMatched: boolean;
}

const storedRowCodec: EntryCodec<StoredRow> = {
  save: ({ row, isMatched }, whole) => (whole ? [isMatched, row] : [isMatched]),
  load(saved, previous) {
    const [isMatched, row = previous!.row] = saved as [boolean, Row?];
    return { row, isMatched, savedAt: UNSAVED, changed: false };
  },
};

/**
 * Joins two streams. State: for each side and key, the rows that may still find a match, due when the earliest no
 * longer can. A new row meets the other side's stored rows, and is then stored itself, so each pair meets once.
 * An outer join gives a row that never matched when it goes; a semi join drops a left row as soon as it matches.
 */
export function streamJoin(node: StreamJoinNode, emit: Emit, context: StatefulContext): Operator {
  const { ledger } = context;
  const emitOne = ledger.guard(node, emit);
  const left = new JoinSide(node, 'left', context);
  const right = new JoinSide(node, 'right', context);
  const condition = compileCondition(node.condition, context.batch);

  /** All the matches are found before any is given, so a row that fails the condition leaves no trace. */
  const receive = (own: JoinSide, other: JoinSide): Emit => {
    const { keyOf, canMatch, pair, unmatched } = own.rules;
    const matchesAmong = node.type === 'semi' && own === left ? anyOne : all;
    return (row) => {
      const late = own.whyLate(row);
      if (late) return ledger.late(late, own.table.owns(keyOf(row)));
      const isEligible = own.precondition(row);
      if (!isEligible && !unmatched) return;
      const key = keyOf(row);
      const isOwned = own.table.owns(key);
      const canJoin = isEligible && canMatch(key);
      const dueMs = own.dueMsOf(row);
      const entry = canJoin && isOwned ? other.table.find(key) : undefined;
      if (entry) ledger.own();
      const matches = entry ? matchesAmong(entry.value, (stored) => condition(pair(row, stored.row))) : [];
      if (!ledger.count(isOwned)) return;
      if (!isEligible) return emit(unmatched!(row));

      if (node.type === 'semi' && own === left && matches.length > 0) return emit(row);
      if (canJoin || unmatched) own.store(key, row, dueMs, matches.length > 0);
      if (!entry || matches.length === 0) return;
      if (node.type === 'semi') other.discard(entry, matches);
      else other.noteMatched(entry, matches);
      for (const match of matches) emitOne(node.type === 'semi' ? match.row : pair(row, match.row));
    };
  };

  return {
    inputs: [receive(left, right), receive(right, left)],
    finish() {
      left.evict(emitOne);
      right.evict(emitOne);
    },
  };
}

class JoinSide {
  readonly rules: JoinRules;
  readonly table: StateTable<StoredRow[]>;
  readonly precondition: (row: Row) => boolean;
  readonly whyLate: (row: Row) => string | undefined;
  readonly #timeOf: Evaluator;
  /** For each column, the part of the key whose text it can share, or -1. */
  readonly #keyPartOf: readonly number[];

  constructor(node: StreamJoinNode, side: Side, context: StatefulContext) {
    const { eventTime, precondition, eviction } = side === 'left' ? node.leftSide : node.rightSide;
    const whyLate = lateness(context);
    const windowAt = node.keys.findIndex((key) => key[side].type.kind === 'struct');
    this.rules = joinRules(node, side, context.batch);
    this.precondition = compileCondition(precondition, context.batch);
    this.whyLate = (row) => (eventTime === undefined ? undefined : whyLate(row[eventTime]!));
    this.#timeOf = eviction ? compile(eviction.time, context.batch) : () => null;
    this.#keyPartOf = node[side].columns.map(({ type }, column) =>
      node.keys.findIndex(
        ({ [side]: part }) => type.kind === 'string' && part.kind === 'column' && part.index === column,
      ),
    );
    this.table = context.table({
      name: side,
      codec: listCodec(storedRowCodec),
      windowAt: windowAt < 0 ? undefined : windowAt,
      timer: eviction && watermarkTimer(context, eviction.lagMs),
    });
  }

  dueMsOf(row: Row): number | undefined {
    return reachedAtMs(this.#timeOf(row));
  }

  store(key: Row, row: Row, dueMs: number | undefined, isMatched: boolean): void {
    const entry = this.table.find(key) ?? this.table.insert(key, []);
    const kept = row.map((value, column) => {
      const part = this.#keyPartOf[column]!;
      return part >= 0 ? entry.key[part]! : detach(value);
    });
    entry.value = append(entry.value, { row: kept, isMatched, savedAt: UNSAVED, changed: false });
    this.table.touch(entry, entry.value.length);
    this.table.schedule(entry, earlier(entry.dueMs, dueMs));
  }

  noteMatched(entry: Entry<StoredRow[]>, matches: readonly StoredRow[]): void {
    if (!this.rules.unmatched) return;
    for (const stored of matches) {
      if (stored.isMatched) continue;
      stored.isMatched = stored.changed = true;
      this.table.touch(entry);
    }
  }

  discard(entry: Entry<StoredRow[]>, rows: readonly StoredRow[]): void {
    const discarded = new Set(rows);
    this.#keep(entry, (stored) => !discarded.has(stored));
  }

  evict(emit: Emit): void {
    const { unmatched } = this.rules;
    const isKept = ({ row, isMatched }: StoredRow): boolean => {
      if (!this.table.isDue(this.dueMsOf(row))) return true;
      if (unmatched && !isMatched) emit(unmatched(row));
      return false;
    };
    for (const entry of this.table.takeDue()) {
      // A key's only row is what made it due, and need not be fetched from memory to see that.
      if (entry.value.length === 1 && !unmatched) this.table.remove(entry);
      else this.#keep(entry, isKept);
    }
  }

  #keep(entry: Entry<StoredRow[]>, isKept: Test): void {
    const kept = entry.value.filter(isKept);
    if (kept.length === 0) return this.table.remove(entry);
    // A filtered list has room to spare, and there may be millions of them.
    entry.value = kept.slice();
    this.table.touch(entry, kept.length);
    this.table.schedule(entry, kept.map(({ row }) => this.dueMsOf(row)).reduce(earlier));
  }
}

type Test = (stored: StoredRow) => boolean;

function all(rows: readonly StoredRow[], matches: Test): StoredRow[] {
  return rows.filter(matches);
}

/** The latest rows are the likeliest to lie within a range of time. */
function anyOne(rows: readonly StoredRow[], matches: Test): StoredRow[] {
  const match = rows.findLast(matches);
  return match ? [match] : [];
}

function earlier(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || (b !== undefined && b < a) ? b : a;
}
