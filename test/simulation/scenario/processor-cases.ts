import { addUpByKey, byKey, type Case, runsOf, sum, tally } from './case.ts';

const SILENCE_MS = 8000;

export const PROCESSOR_CASES: Record<string, Case> = {
  /** A timer for each event time takes that time's ids out of a map. */
  processorTimers: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .transformWithState({ timeMode: 'eventTime' }, (handle) => {
          const idsByTime = handle.getMapState<number, number[]>('ids');
          return {
            handleInputRows(_, rows) {
              for (const { id, ts } of rows) {
                idsByTime.updateValue(+ts, [...(idsByTime.getValue(+ts) ?? []), id]);
                handle.registerTimer(+ts + 1);
              }
            },
            handleExpiredTimer(key, _, timer) {
              const timeMs = timer.getExpiryTimeInMs() - 1;
              const ids = idsByTime.getValue(timeMs)!;
              idsByTime.removeKey(timeMs);
              return [{ key, ...tally(ids.map((id) => ({ id }))) }];
            },
          };
        }),
    summarize: addUpByKey,
    expected: ({ clicks, closedMs }) => byKey(clicks.filter(({ timeMs }) => timeMs < closedMs)),
  },
  /** The clock empties a list, whose first items come from the initial state. Another list only expires. */
  processorClock: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .transformWithState({ timeMode: 'processingTime', initialState: [['unseen', 5000]] }, (handle) => {
          const waiting = handle.getListState<{ id: number }>('waiting');
          const recent = handle.getListState('recent', { ttl: '30 seconds' });
          const keep = (ids: number[], nowMs: number) => {
            waiting.appendList(ids.map((id) => ({ id })));
            recent.appendList(ids);
            handle.registerTimer(nowMs + 40_000);
          };
          return {
            handleInitialState: (_, id, times) => keep([id], times.getCurrentProcessingTimeInMs()),
            handleInputRows: (_, rows, times) =>
              keep(
                rows.map(({ id }) => id),
                times.getCurrentProcessingTimeInMs(),
              ),
            *handleExpiredTimer(key) {
              const isLast = handle.listTimers().length === 1;
              const stale = isLast ? recent.get().length : 0;
              if (waiting.exists() || stale > 0) yield { key, ...tally(waiting.get()), stale };
              waiting.clear();
            },
          };
        }),
    summarize: (rows) => [...addUpByKey(rows), { stale: sum(rows, ({ stale }) => stale) }],
    expected: ({ clicks }) => [...byKey([...clicks, { key: 'unseen', id: 5000 }]), { stale: 0 }],
  },
  /** Only rows in order, with the timers between them, give these runs. */
  orderedProcessor: {
    stream: (clicks) =>
      clicks
        .groupByKey(({ key }) => key)
        .transformWithState({ timeMode: 'eventTime', ordered: true }, (handle) => {
          const run = handle.getListState<{ id: number }>('run');
          return {
            handleInputRows(_, rows) {
              run.appendList(rows.map(({ id }) => ({ id })));
              for (const timer of handle.listTimers()) handle.deleteTimer(timer);
              handle.registerTimer(+rows[0]!.ts + SILENCE_MS + 1);
            },
            *handleExpiredTimer(key) {
              yield { key, ...tally(run.get()) };
              run.clear();
            },
          };
        }),
    expected: ({ clicks, closedMs }) =>
      runsOf(clicks, SILENCE_MS)
        .filter((run) => run.at(-1)!.timeMs + SILENCE_MS < closedMs)
        .map((run) => ({ key: run[0]!.key, ...tally(run) })),
  },
};
