/** The clock that timers follow. */
export type TimeMode = 'none' | 'eventTime' | 'processingTime';

/** What `transformWithState` calls. Each method may return an array of rows, yield them, or return nothing. */
export interface StatefulProcessor<Key, Row, Result, Initial = never> {
  handleInputRows(key: Key, rows: Row[], times: TimerValues): Iterable<Result> | void;
  /** Called once for each timer that is due, earliest first. */
  handleExpiredTimer?(key: Key, times: TimerValues, timer: ExpiredTimerInfo): Iterable<Result> | void;
  /** Called once for each pair of `initialState`, at the start of the query's first batch. */
  handleInitialState?(key: Key, initial: Initial, times: TimerValues): void;
}

/** Declares a processor's state, and sets its timers. Both belong to the key of the call that is running. */
export interface StatefulProcessorHandle {
  getValueState<Value = number>(name: string, options?: VariableOptions): ValueState<Value>;
  getListState<Item = number>(name: string, options?: VariableOptions): ListState<Item>;
  getMapState<Key = string, Value = number>(name: string, options?: VariableOptions): MapState<Key, Value>;
  /** A key has a set of times, so setting one twice does nothing. */
  registerTimer(time: Date | number): void;
  deleteTimer(time: Date | number): void;
  /** In milliseconds, earliest first. */
  listTimers(): number[];
}

export interface VariableOptions {
  /** How long a value, an item or an entry lasts once written: '10 minutes', or milliseconds. Needs processing time. */
  readonly ttl?: string | number;
}

export interface ValueState<Value> {
  exists(): boolean;
  get(): Value | null;
  update(value: Value): void;
  clear(): void;
}

export interface ListState<Item> {
  exists(): boolean;
  get(): Item[];
  /** Replaces the list with at least one item. */
  put(items: readonly Item[]): void;
  appendValue(item: Item): void;
  /** Takes at least one item. */
  appendList(items: readonly Item[]): void;
  clear(): void;
}

/** Keys are compared by value. */
export interface MapState<Key, Value> {
  exists(): boolean;
  getValue(key: Key): Value | null;
  containsKey(key: Key): boolean;
  updateValue(key: Key, value: Value): void;
  iterator(): [Key, Value][];
  keys(): Key[];
  values(): Value[];
  removeKey(key: Key): void;
  clear(): void;
}

export interface TimerValues {
  getCurrentWatermarkInMs(): number;
  getCurrentProcessingTimeInMs(): number;
}

export interface ExpiredTimerInfo {
  getExpiryTimeInMs(): number;
}

/** A state variable, as the processor declared it. */
export interface Variable {
  readonly name: string;
  readonly kind: 'value' | 'list' | 'map';
  readonly ttlMs: number | undefined;
}

export type ProcessorFactory = (handle: StatefulProcessorHandle) => StatefulProcessor<unknown, never, unknown, unknown>;
