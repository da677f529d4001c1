import type { DeduplicateNode } from '../query/plan.ts';
import { quoted } from '../query/settings.ts';
import type { Row } from '../query/values.ts';
import { plainCodec } from '../state/state-table.ts';
import { rowSizer } from './event-size.ts';
import { lateness, reachedAtMs } from './event-time.ts';
import { IdleKeys } from './idle-keys.ts';
import type { Ledger } from './ledger.ts';
import { type Emit, type Operator, type StatefulContext, watermarkTimer } from './operator.ts';

const WHY_SO_STRICT =
  'A deduplication takes no event behind the watermark, even for an open window, as it may have forgotten its key.';

/**
 * Emits the first row of each key. State: the keys seen. A key that includes the event time expires at that time. With
 * `withinWatermark`, a key expires one watermark delay after its first row. Other keys stay, unless `stateTtl` is set.
 */
export function deduplicate(node: DeduplicateNode, emit: Emit, context: StatefulContext): Operator {
  const { keys, eventTime } = node;
  const { ledger } = context;
  const rowBytes = rowSizer(node.input.columns);
  const whyLate = lateness(context);
  const expiryOf = expiry(node);
  const seen = context.table({ name: 'seen', codec: plainCodec<null>(), timer: watermarkTimer(context) });
  const idleKeys = IdleKeys.of(seen, context);
  const warnIfKeyless = keylessWarning(node, ledger);
  const emitOne = ledger.itemize(node, emit);

  /** The key is stored last, so a row that makes too large an output leaves no trace. */
  const take = ledger.intake((key, row: Row) => {
    idleKeys?.see(key);
    if (seen.find(key)) return warnIfKeyless(row);
    emitOne(row);
    seen.schedule(seen.insert(key, null), expiryOf(row));
  });

  const push: Emit = (row) => {
    const key = keys.map((index) => row[index]!);
    const late = eventTime !== undefined && whyLate(row[eventTime]!);
    if (late) return ledger.late(`${late} ${WHY_SO_STRICT}`, seen.owns(key));
    take(seen.owns(key), key, row, rowBytes(row));
  };

  function finish(): void {
    for (const entry of seen.takeDue()) {
      seen.remove(entry);
      idleKeys?.forget(entry.key);
    }
    idleKeys?.expire();
  }

  return { inputs: [push], finish };
}

/** Rows that lack their key all count as one, as in Spark, which is rarely what was meant. A time is no identity. */
function keylessWarning({ keys, eventTime, input }: DeduplicateNode, ledger: Ledger): (dropped: Row) => void {
  const identifying = keys.length > 1 ? keys.filter((index) => index !== eventTime) : keys;
  const names = quoted(
    identifying.map((index) => input.columns[index]!.name),
    'and',
  );
  const warning =
    `A deduplication dropped rows in which ${names} ${identifying.length > 1 ? 'are' : 'is'} null, because such rows ` +
    'count as duplicates of each other. Check that the events have that key, or filter out those that lack it.';
  return (row) => {
    if (identifying.length > 0 && identifying.every((index) => row[index] === null)) ledger.warning = warning;
  };
}

function expiry({ keys, eventTime, withinWatermark, input }: DeduplicateNode): (row: Row) => number | undefined {
  if (eventTime === undefined) return () => undefined;
  const delayMs = input.columns[eventTime]!.eventTime?.delayMs ?? 0;
  // Spark reads a null time as the start of 1970 here.
  if (withinWatermark) return (row) => (reachedAtMs(row[eventTime]!) ?? 0) + delayMs;
  return keys.includes(eventTime) ? (row) => reachedAtMs(row[eventTime]!) : () => undefined;
}
