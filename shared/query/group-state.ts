/** One key's state, for the length of one call of a state function. */
export interface GroupState<State> {
  readonly exists: boolean;
  /** True in a call that has no rows and was made because the key's timeout passed. */
  readonly hasTimedOut: boolean;
  /** Throws where there is no state. */
  get(): State;
  getOption(): State | undefined;
  update(state: State): void;
  remove(): void;
  /** Needs `timeout: 'eventTime'`. Every call clears the timeout unless it sets it again. */
  setTimeoutTimestamp(time: Date | number, additionalDuration?: string | number): void;
  /** Needs `timeout: 'processingTime'`. Takes milliseconds, or text such as `'10 minutes'`. */
  setTimeoutDuration(duration: string | number): void;
  getCurrentWatermarkMs(): number;
  getCurrentProcessingTimeMs(): number;
}
