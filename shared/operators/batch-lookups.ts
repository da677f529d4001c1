import { identityText } from '../query/identity.ts';
import {
  ABSENT,
  isPossibleKey,
  type LookUp,
  type LookupAnswer,
  type LookupRequest,
  type LookupTable,
} from '../query/lookup.ts';
import type { Row } from '../query/values.ts';

/** Work that stops whenever it needs items of a look-up table, and goes on when it is given the answers. */
export type Asking<Result> = Generator<LookupRequest, Result, readonly LookupAnswer[]>;

/** Runs the work to its end, where the answers are at hand. */
export function answered<Result>(work: Asking<Result>, lookUp: LookUp = unexpected): Result {
  let next = work.next();
  while (!next.done) next = work.next(lookUp(next.value));
  return next.value;
}

function unexpected({ table }: LookupRequest): never {
  throw new Error(`Nothing answers the look-ups in '${table.name}'.`);
}

export interface Question {
  readonly key: Row;
  /** Undefined until the end of the round in which the key was first asked for. */
  answer: LookupAnswer | undefined;
}

/** The keys that one batch has asked for. Each is read once, so all the batch's rows see the same item. */
export class BatchLookups {
  /** Counts the times that the open questions have been answered. */
  round = 0;
  readonly #questions = new Map<LookupTable, Map<string, Question>>();

  ask(table: LookupTable, key: Row): Question {
    if (!isPossibleKey(key)) return { key, answer: ABSENT };
    const questions = this.#questions.get(table) ?? new Map<string, Question>();
    const id = identityText(key);
    const question = questions.get(id) ?? { key, answer: undefined };
    this.#questions.set(table, questions.set(id, question));
    return question;
  }

  *answerAll(): Asking<void> {
    for (const [table, questions] of this.#questions) {
      const open = [...questions.values()].filter(({ answer }) => !answer);
      if (open.length === 0) continue;
      const answers = yield { table, keys: open.map(({ key }) => key) };
      open.forEach((question, index) => (question.answer = answers[index]!));
    }
    this.round += 1;
  }

  forget(): void {
    this.#questions.clear();
  }
}
