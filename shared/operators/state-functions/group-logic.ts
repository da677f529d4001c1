import { copyStorable } from '../../codec/storable.ts';
import type { GroupState } from '../../query/group-state.ts';
import type { GroupFunction, StateFunctionNode } from '../../query/plan.ts';
import type { TimeMode } from '../../query/processor.ts';
import type { Row, Value } from '../../query/values.ts';
import { type Entry, plainCodec, type Timer } from '../../state/state-table.ts';
import { IdleKeys } from '../idle-keys.ts';
import { type StatefulContext, watermarkTimer } from '../operator.ts';
import { resultReader } from '../user-rows.ts';
import { CallState } from './call-state.ts';
import type { Logic, Times } from './logic.ts';

/** A timeout fires once its time has been passed, not when it is reached. */
const TIMEOUT_LAG_MS = 1;

/**
 * `mapGroupsWithState` and `flatMapGroupsWithState`. State: for each key, the user's value, or null where it has only
 * a timeout.
 */
export function groupLogic(
  node: StateFunctionNode,
  user: GroupFunction,
  context: StatefulContext,
  times: Times,
): Logic {
  const toRows = resultReader(user.method, node.columns.slice(0, -1));
  const states = context.table({ name: 'states', codec: plainCodec<Value>(), timer: timerOf(node.timeMode, context) });
  const idleKeys = IdleKeys.of(states, context);

  function call(key: Row, rows: never[], hasTimedOut: boolean): Row[] {
    const entry = states.find(key);
    const state = new CallState(entry?.value ?? null, hasTimedOut, { ...times, timeout: node.timeMode });
    const results = toRows(
      user.call(copyStorable(key[0], 'key') as never, rows, state as GroupState<unknown> as GroupState<never>),
    );
    const { value, timeoutMs } = CallState.outcome(state);
    if (value !== null || timeoutMs !== undefined) keep(entry ?? states.insert(key, value), value, timeoutMs);
    else forget(key, entry);
    return results;
  }

  function keep(entry: Entry<Value>, value: Value, timeoutMs: number | undefined): void {
    if (value !== entry.value) states.touch(entry);
    entry.value = value;
    states.schedule(entry, timeoutMs);
  }

  function forget(key: Row, entry: Entry<Value> | undefined): void {
    if (entry) states.remove(entry);
    idleKeys?.forget(key);
  }

  /** In order, `stateTtl` also takes its place in time. The key goes at the end of the batch, or with its next row. */
  function hasExpiredFirst(key: Row): boolean {
    if (!idleKeys || !node.ordered || node.timeMode !== 'eventTime') return false;
    return idleKeys.isIdleAt(key, Math.min(times.watermarkMs!, context.batch.inputEndedAtMs ?? Infinity));
  }

  return {
    timers: states,
    timerLagMs: TIMEOUT_LAG_MS,
    expect(key, timeMs) {
      idleKeys?.see(key, timeMs);
      states.find(key);
    },
    initialize(key, state) {
      if (states.find(key)) throw new Error('initialState has the same key twice.');
      states.insert(key, copyStorable(state ?? null, 'initialState'));
      return true;
    },
    call: (key, rows) => call(key, rows, false),
    fire: ({ key }) => (hasExpiredFirst(key) ? [] : call(key, [], true)),
    expire: () => idleKeys?.expire(),
  };
}

function timerOf(timeMode: TimeMode, context: StatefulContext): Timer | undefined {
  if (timeMode === 'processingTime') return { clock: 'processingTimeMs', lagMs: TIMEOUT_LAG_MS };
  return timeMode === 'eventTime' ? watermarkTimer(context, TIMEOUT_LAG_MS) : undefined;
}
