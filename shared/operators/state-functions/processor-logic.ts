import { copyStorable } from '../../codec/storable.ts';
import { evaluationFailed } from '../../query/errors.ts';
import type { Processor, StateFunctionNode } from '../../query/plan.ts';
import type { StatefulProcessorHandle, TimerValues } from '../../query/processor.ts';
import { describe } from '../../query/settings.ts';
import type { Row } from '../../query/values.ts';
import type { StatefulContext } from '../operator.ts';
import { refusePromise, resultReader } from '../user-rows.ts';
import { declarationChecker } from './declarations.ts';
import type { Logic, Times } from './logic.ts';
import { Timers } from './timers.ts';
import { openVariable } from './variables.ts';

/** `transformWithState`. State: the tables of each variable, the timers, and the kind that each variable has had. */
export function processorLogic(
  node: StateFunctionNode,
  user: Processor,
  context: StatefulContext,
  times: Times,
): Logic {
  const toRows = resultReader(user.method, node.columns.slice(0, -1));
  const variables = new Map(user.variables.map((each) => [each.name, openVariable(each, context, currentKey)]));
  const checkDeclarations = declarationChecker(user.variables, context);
  const timers = new Timers(context, node.timeMode, times);
  const timerValues: TimerValues = {
    getCurrentWatermarkInMs: () => times.watermarkMs ?? 0,
    getCurrentProcessingTimeInMs: () => times.processingTimeMs,
  };
  let running: Row | undefined;

  function currentKey(): Row {
    if (running) return running;
    throw misuse('State and timers belong to a key, so use them only inside the methods of the processor');
  }

  function timedKey(): Row {
    if (node.timeMode === 'none') throw misuse("Timers need the option timeMode: 'eventTime' or 'processingTime'");
    return currentKey();
  }

  function stateNamed(name: string): never {
    const variable = running ? undefined : variables.get(name);
    if (variable) return variable.state as never;
    throw misuse(`Declare the state ${describe(name)} before returning the processor, and the same way each time`);
  }

  const handle: StatefulProcessorHandle = {
    getValueState: stateNamed,
    getListState: stateNamed,
    getMapState: stateNamed,
    registerTimer(time) {
      if (!processor.handleExpiredTimer)
        throw misuse('A processor that sets timers needs the method handleExpiredTimer');
      timers.register(timedKey(), timeMsOf(time));
    },
    deleteTimer: (time) => timers.delete(timedKey(), timeMsOf(time)),
    listTimers: () => timers.list(timedKey()),
  };
  const processor = user.create(handle);

  /** The rows are read while the key is still current, because a generator runs only then. */
  function callFor(key: Row, method: (userKey: unknown) => unknown): Row[] {
    running = key;
    const rows = toRows(method(copyStorable(key[0], 'key')) ?? []);
    running = undefined;
    return rows;
  }

  return {
    timers: timers.table,
    timerLagMs: 0,
    expect: (key) => variables.forEach((variable) => variable.recall(key)),
    initialize(key, state) {
      const initial = copyStorable(state, 'initialState');
      callFor(key, (userKey) =>
        refusePromise(user.method, processor.handleInitialState!(userKey, initial, timerValues)),
      );
      return false;
    },
    beginBatch() {
      checkDeclarations();
      timers.restorePostponed();
    },
    call: (key, rows) => callFor(key, (userKey) => processor.handleInputRows(userKey, rows, timerValues)),
    fire: (timer) =>
      timers.fire(timer, (key, timeMs) => {
        const info = { getExpiryTimeInMs: () => timeMs };
        return callFor(key, (userKey) => processor.handleExpiredTimer?.(userKey, timerValues, info));
      }),
    expire: () => variables.forEach((variable) => variable.expire()),
  };
}

function timeMsOf(time: unknown): number {
  const timeMs = typeof time === 'number' || time instanceof Date ? new Date(time).getTime() : NaN;
  if (Number.isNaN(timeMs)) throw misuse(`A timer's time is a Date or its milliseconds, not ${describe(time)}`);
  return timeMs;
}

function misuse(problem: string): Error {
  return evaluationFailed('INVALID_STATE_USE', `${problem}.`);
}
