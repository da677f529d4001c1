import type { GroupState } from '../../../shared/query/group-state.ts';
import { addUpByKey, byKey, byKeySinceExpiry, type Case, groupsOf, sum, TTL } from './case.ts';

type Tally = { n: number; ids: number };

function added(state: GroupState<Tally>, rows: readonly { id: number }[]): Tally {
  const { n, ids } = state.getOption() ?? { n: 0, ids: 0 };
  return { n: n + rows.length, ids: ids + sum(rows, ({ id }) => id) };
}

function runningCount(initialState?: [string, Tally][]): Case['stream'] {
  return (clicks, dice) =>
    clicks
      .groupByKey(({ key }) => key)
      .mapGroupsWithState({ initialState }, (key, rows, state: GroupState<Tally>) => {
        state.update(added(state, rows));
        return { key, ...state.get(), dice: dice() };
      });
}

export const STATE_FUNCTION_CASES: Record<string, Case> = {
  runningCount: { outputMode: 'update', stream: runningCount(), expected: ({ clicks }) => byKey(clicks) },
  initialState: {
    outputMode: 'update',
    stream: runningCount([
      ['a', { n: 1, ids: 5000 }],
      ['unseen', { n: 1, ids: 5000 }],
    ]),
    expected: ({ clicks }) => byKey([...clicks, { key: 'a', id: 5000 }, { key: 'unseen', id: 5000 }]),
  },
  expiringCount: {
    outputMode: 'update',
    stream: runningCount(),
    stateTtl: TTL,
    punctualOnly: true,
    countsRestart: true,
    expected: ({ clicks }) => byKeySinceExpiry(clicks),
  },
  aggregateOfCalls: {
    outputMode: 'update',
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState({ outputMode: 'append', schema: { place: 'int' } }, (_, rows, state) =>
          rows.map(() => {
            state.update((state.getOption() ?? 0) + 1);
            return { place: Math.min(state.get(), 5) };
          }),
        )
        .groupBy('place')
        .count(),
    cannotBePartitioned: true,
    expected: ({ clicks }) => {
      const places = groupsOf(clicks, ({ key }) => key).flatMap((group) => group.map((_, at) => Math.min(at + 1, 5)));
      return groupsOf(places, (place) => place).map((group) => ({ place: group[0], count: group.length }));
    },
  },
  /** Each row names the dice of the row before, so output from a batch that was computed twice breaks the chain. */
  chain: {
    stream: (clicks, dice) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState({ outputMode: 'append' }, (key, rows, state) =>
          rows.map(({ id }) => {
            const previous = state.getOption() ?? 0;
            state.update(dice());
            return { key, id, previous, dice: state.get() };
          }),
        ),
    summarize: (rows) =>
      rows.map(({ key, id, previous }) => {
        const rivals = sum(rows, (other) => other.key === key && other.previous === previous);
        return {
          id: id!,
          isLinked: Number(rivals === 1 && (previous === 0 || rows.some(({ dice }) => dice === previous))),
        };
      }),
    expected: ({ clicks }) => clicks.map(({ id }) => ({ id, isLinked: 1 })),
  },
  eventTimeout: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState(
          { outputMode: 'append', timeout: 'eventTime' },
          (key, rows, state: GroupState<Tally>) => {
            const total = added(state, rows);
            if (state.hasTimedOut) state.remove();
            else {
              state.update(total);
              state.setTimeoutTimestamp(Math.max(state.getCurrentWatermarkMs(), ...rows.map(({ ts }) => ts.getTime())));
            }
            return state.hasTimedOut ? [{ key, ...total }] : [];
          },
        ),
    summarize: addUpByKey,
    expected: ({ clicks, closedMs }) => byKey(clicks.filter(({ timeMs }) => timeMs < closedMs)),
  },
  processingTimeout: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .flatMapGroupsWithState(
          { outputMode: 'append', timeout: 'processingTime' },
          (key, rows, state: GroupState<Tally>) => {
            const total = added(state, rows);
            if (state.hasTimedOut) state.remove();
            else {
              state.update(total);
              state.setTimeoutDuration('40 seconds');
            }
            return state.hasTimedOut ? [{ key, ...total }] : [];
          },
        ),
    summarize: addUpByKey,
    expected: ({ clicks }) => byKey(clicks),
  },
};
