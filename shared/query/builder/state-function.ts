import { callback, checked, isObject, must, oneOf, schema, settings } from '../settings.ts';
import type { StateFunction } from '../syntax.ts';

type Options = Partial<Pick<StateFunction, 'outputMode' | 'timeout' | 'schema'>> & { initialState?: Iterable<unknown> };

const PAIRS = 'a Map, or a list of [key, state] pairs';

const shared = {
  timeout: oneOf('none', 'eventTime', 'processingTime'),
  schema,
  initialState: must(PAIRS, (value) => Array.isArray(value) || (isObject(value) && Symbol.iterator in value)),
};

const OPTIONS = {
  mapGroupsWithState: settings({}, shared),
  flatMapGroupsWithState: settings({ outputMode: oneOf('append', 'update') }, shared),
};

const pair = must('a [key, state] pair', (value) => Array.isArray(value) && value.length === 2);

/** Reads the arguments of a state function: options, which may be left out, and then the function. */
export function stateFunctionOf(
  method: StateFunction['method'],
  args: unknown[],
): Omit<StateFunction, 'input' | 'keyOf'> {
  const [given, call] = args.length === 1 && typeof args[0] === 'function' ? [{}, args[0]] : args;
  const options = checked<Options>(`${method}'s first argument`, OPTIONS[method], given);
  return {
    kind: 'stateFunction',
    method,
    outputMode: options.outputMode ?? 'update',
    timeout: options.timeout ?? 'none',
    schema: options.schema,
    initialState: [...(options.initialState ?? [])].map((entry) => checked('Each entry of initialState', pair, entry)),
    call: checked(`${method}'s last argument`, callback, call),
  };
}
