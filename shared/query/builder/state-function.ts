import type { Schema } from '../pipeline.ts';
import type { GroupFunction, StateFunctionNode } from '../plan.ts';
import type { TimeMode } from '../processor.ts';
import { callback, checked, flag, isObject, must, oneOf, schema, type Setting, settings } from '../settings.ts';
import type { StateFunction } from '../syntax.ts';

export interface SharedOptions {
  readonly outputMode?: 'append' | 'update';
  readonly ordered?: boolean;
  readonly schema?: Schema;
  readonly initialState?: Iterable<unknown>;
}

type Options = SharedOptions & { readonly timeout?: TimeMode };

const PAIRS = 'a Map, or a list of [key, state] pairs';

export const TIME_MODE: Setting = oneOf('none', 'eventTime', 'processingTime');

export const SHARED_OPTIONS: Record<string, Setting> = {
  ordered: flag,
  schema,
  initialState: must(PAIRS, (value) => Array.isArray(value) || (isObject(value) && Symbol.iterator in value)),
};

const shared = { timeout: TIME_MODE, ...SHARED_OPTIONS };

const OPTIONS = {
  mapGroupsWithState: settings({}, shared),
  flatMapGroupsWithState: settings({ outputMode: oneOf('append', 'update') }, shared),
};

const pair = must('a [key, state] pair', (value) => Array.isArray(value) && value.length === 2);

/** Reads the arguments of a state function: options, which may be left out, and then the function. */
export function stateFunctionOf(
  method: GroupFunction['method'],
  args: unknown[],
): Omit<StateFunction, 'input' | 'keyOf'> {
  const [given, call] = args.length === 1 && typeof args[0] === 'function' ? [{}, args[0]] : args;
  const options = checked<Options>(`${method}'s first argument`, OPTIONS[method], given);
  return {
    kind: 'stateFunction',
    code: { method, call: checked(`${method}'s last argument`, callback, call) },
    outputMode: options.outputMode ?? 'update',
    timeMode: options.timeout ?? 'none',
    ordered: options.ordered,
    schema: options.schema,
    initialState: initialStateOf(options),
  };
}

export function initialStateOf({ initialState = [] }: SharedOptions): StateFunctionNode['initialState'] {
  return [...initialState].map((entry) => checked('Each entry of initialState', pair, entry));
}
