// JavaScript's matcher backtracks, so one event's text could keep it busy for years, and stall its query for good.
import { createContext, Script, type Context } from 'node:vm';
import { evaluationFailed } from '../../../query/errors.ts';

const MAX_MATCH_SECONDS = 2;

/** About a second's work. */
const AFFORDABLE_STEPS = 1e9;

/** The places at which a pattern may go back and try something else. */
export class Backtracking {
  /** Alternatives, and repeats that can stop at several places. */
  #choices = 0;
  /** The power of the text's length that the work can reach. A search, and a scan from each start, make two. */
  #degree = 2;
  #isExponential = false;

  get choices(): number {
    return this.#choices;
  }

  addChoice(): void {
    this.#choices++;
  }

  /** `holdsChoices` is of what is repeated, and `isAmbiguous` says that what follows may match it too. */
  addRepeat(holdsChoices: boolean, isAmbiguous: boolean): void {
    this.#isExponential ||= holdsChoices;
    if (!isAmbiguous) return;
    this.#choices++;
    this.#degree++;
  }

  /** The longest text that is sure to be matched quickly. */
  get safeLength(): number {
    const doublings = Math.log2(AFFORDABLE_STEPS);
    if (this.#choices > doublings) return 0;
    return this.#isExponential ? doublings / (this.#choices + 1) : AFFORDABLE_STEPS ** (1 / this.#degree);
  }
}

const RUN_WORK = new Script('work()');
let context: Context | undefined;

/** Only a script can be interrupted. Starting its timer takes far longer than a usual match, so use this sparingly. */
export function withinTimeLimit<Result>(work: () => Result): Result {
  context ??= createContext();
  context.work = work;
  try {
    return RUN_WORK.runInContext(context, { timeout: MAX_MATCH_SECONDS * 1000 }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    const message = `The regular expression took over ${MAX_MATCH_SECONDS} seconds. Avoid nested repeats such as (a+)+.`;
    throw evaluationFailed('TOO_MUCH_WORK', message);
  }
}
