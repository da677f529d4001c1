import { parseDurationMs } from '../duration.ts';
import { invalidQuery, messageOf } from '../errors.ts';
import type { ProcessorFactory, TimeMode, Variable, VariableOptions } from '../processor.ts';
import { callback, checked, duration, isObject, must, oneOf, settings, text } from '../settings.ts';
import type { StateFunction } from '../syntax.ts';
import { initialStateOf, SHARED_OPTIONS, type SharedOptions, TIME_MODE } from './state-function.ts';

interface Options extends SharedOptions {
  readonly timeMode?: TimeMode;
  readonly eventTimeColumn?: string;
}

const OPTIONS = settings(
  {},
  {
    timeMode: TIME_MODE,
    outputMode: oneOf('append', 'update'),
    eventTimeColumn: text('the name of a timestamp column of the schema'),
    ...SHARED_OPTIONS,
  },
);

const MILLISECONDS = must('a duration, or 0 or more milliseconds', (ms) => Number.isFinite(ms) && Number(ms) >= 0);

/** Reads the arguments of `transformWithState`: options, which may be left out, and then the function. */
export function processorOf(args: unknown[]): Omit<StateFunction, 'input' | 'keyOf'> {
  const [given, last] = args.length === 1 && typeof args[0] === 'function' ? [{}, args[0]] : args;
  const options = checked<Options>("transformWithState's first argument", OPTIONS, given);
  const {
    eventTimeColumn,
    ordered,
    schema,
    outputMode = 'append',
    timeMode = eventTimeColumn ? 'eventTime' : 'none',
  } = options;
  if (eventTimeColumn && timeMode !== 'eventTime') throw invalidQuery("eventTimeColumn needs timeMode: 'eventTime'.");
  const create = checked<ProcessorFactory>("transformWithState's last argument", callback, last);
  const initialState = initialStateOf(options);
  const variables = variablesOf(create, initialState.length > 0);
  const expiring = variables.find(({ ttlMs }) => ttlMs !== undefined);
  if (expiring && timeMode !== 'processingTime') {
    throw invalidQuery(
      `The state '${expiring.name}' has a ttl, which needs timeMode: 'processingTime'. In event time, clear it from a timer.`,
    );
  }
  const code = { method: 'transformWithState', create, variables } as const;
  return { kind: 'stateFunction', code, outputMode, timeMode, eventTimeColumn, ordered, schema, initialState };
}

/** Makes a processor that is never called, to learn its state and find its mistakes before the query runs. */
function variablesOf(create: ProcessorFactory, hasInitialState: boolean): Variable[] {
  const variables: Variable[] = [];
  const tooEarly = (): never => {
    throw invalidQuery('State and timers belong to a key, so use them only inside the methods of the processor.');
  };
  const declare = (kind: Variable['kind']) => (name: unknown, options: unknown) => {
    const variable = variableOf(kind, name, options);
    if (variables.some((other) => other.name === name)) throw invalidQuery(`'${variable.name}' is declared twice.`);
    variables.push(variable);
    return new Proxy({}, { get: () => tooEarly }) as never;
  };
  try {
    const processor: unknown = create({
      getValueState: declare('value'),
      getListState: declare('list'),
      getMapState: declare('map'),
      registerTimer: tooEarly,
      deleteTimer: tooEarly,
      listTimers: tooEarly,
    });
    requireMethod(processor, 'handleInputRows');
    if (hasInitialState) requireMethod(processor, 'handleInitialState');
  } catch (error) {
    throw invalidQuery(`The function given to transformWithState failed: ${messageOf(error)}`);
  }
  return variables;
}

function variableOf(kind: Variable['kind'], name: unknown, options: unknown = {}): Variable {
  const isText = isObject(options) && typeof options.ttl === 'string';
  const setting = settings({}, { ttl: isText ? duration('0 seconds') : MILLISECONDS });
  const { ttl = 0 } = checked<VariableOptions>("A state's second argument", setting, options);
  const ttlMs = typeof ttl === 'string' ? parseDurationMs(ttl) : Math.ceil(ttl);
  // As in Spark, zero means that it never expires.
  return { kind, name: checked("A state's first argument", text('its name'), name), ttlMs: ttlMs || undefined };
}

function requireMethod(processor: unknown, method: string): void {
  if (isObject(processor) && typeof processor[method] === 'function') return;
  // Nobody will wait for it, and a rejection that nobody handles would end the process.
  if (processor instanceof Promise) processor.catch(() => undefined);
  throw invalidQuery(`It must be synchronous, and return an object with the method ${method}.`);
}
