import * as v from 'valibot';
import { parseDurationMs } from './duration.ts';
import { invalidQuery, messageOf } from './errors.ts';
import { didYouMean } from './nearest.ts';

/** Checks one setting. Each message is written to follow the setting's path. */
export type Setting = v.GenericSchema;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 60 ? `${value.slice(0, 60)}…` : value}'`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  return isObject(value) ? 'an object' : String(value);
}

function mismatch(wanted: string, value: unknown): string {
  return value === undefined ? `is missing. It must be ${wanted}.` : `must be ${wanted}, not ${describe(value)}.`;
}

export function quoted(names: readonly string[], conjunction: 'and' | 'or'): string {
  const all = names.map((name) => `'${name}'`);
  return all.length < 2 ? all.join('') : `${all.slice(0, -1).join(', ')} ${conjunction} ${all.at(-1)}`;
}

export function must(wanted: string, test: (value: unknown) => boolean): Setting {
  return v.custom(test, ({ input }) => mismatch(wanted, input));
}

/** Adds a rule to a setting that has passed. `problem` gives a message, or nothing where all is well. */
export function withRule<Value>(setting: Setting, problem: (value: Value) => string | undefined): Setting {
  const check = v.rawCheck(({ dataset, addIssue }) => {
    const message = dataset.issues ? undefined : problem(dataset.value as Value);
    if (message !== undefined) addIssue({ message });
  });
  return v.pipe(setting, check);
}

export const flag: Setting = must('true or false', (value) => typeof value === 'boolean');
export const callback: Setting = must('a function', (value) => typeof value === 'function');

export function text(wanted: string): Setting {
  return must(wanted, (value) => typeof value === 'string' && value.trim() !== '');
}

export function count(max = Number.MAX_SAFE_INTEGER): Setting {
  const wanted = max === Number.MAX_SAFE_INTEGER ? 'a whole number above 0' : `a whole number from 1 to ${max}`;
  return must(wanted, (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= max);
}

export function oneOf(...choices: string[]): Setting {
  return v.picklist(choices, ({ input }) => {
    return mismatch(quoted(choices, 'or'), input) + (typeof input === 'string' ? didYouMean(input, choices) : '');
  });
}

export function duration(least: string, parseMs: (text: string) => number = parseDurationMs): Setting {
  return withRule(text("a duration such as '10 minutes'"), (value: string) => {
    try {
      return parseMs(value) < parseDurationMs(least) ? mismatch(`at least ${least}`, value) : undefined;
    } catch (error) {
      return `is wrong. ${messageOf(error)}`;
    }
  });
}

export function listOf(wanted: string, item: Setting): Setting {
  return v.array(item, ({ input }) => mismatch(wanted, input));
}

export function notEmpty(setting: Setting, what: string): Setting {
  return withRule(setting, (value: object) =>
    Object.keys(value).length > 0 ? undefined : `needs at least one ${what}.`,
  );
}

export const typeName: Setting = text("the name of a Spark type, such as 'string' or 'array<int>'");

export const schema: Setting = notEmpty(
  named("an object such as { id: 'string', ts: 'timestamp' }", typeName),
  'column',
);

/** An object with these settings and no others. `elsewhere` says where a setting that is often misplaced belongs. */
export function settings(
  required: Record<string, Setting>,
  optional: Record<string, Setting> = {},
  elsewhere: Record<string, string> = {},
): Setting {
  const known = new Map(Object.entries(required));
  for (const [name, setting] of Object.entries(optional)) known.set(name, v.optional(setting));
  const names = [...known.keys()];
  const unknown = (name: string): Setting =>
    v.never(
      Object.hasOwn(elsewhere, name)
        ? `is a setting of ${elsewhere[name]}. Move it there.`
        : `is not a setting.${didYouMean(name, names)} The settings here are ${quoted(names, 'and')}.`,
    );

  return members(`an object with ${quoted(names, 'or')}`, (value) => [
    // Unknown names come first, since a misspelt setting is a missing one too.
    ...Object.keys(value)
      .filter((name) => !known.has(name))
      .map((name) => [name, unknown(name)] as const),
    ...known,
  ]);
}

/** An object whose keys are the user's own names. */
export function named(wanted: string, setting: Setting, nameProblem?: (name: string) => string | undefined): Setting {
  return members(wanted, (value) =>
    Object.keys(value).map((name) => {
      const problem = nameProblem?.(name);
      return [name, problem === undefined ? setting : v.never(problem)];
    }),
  );
}

// Valibot's own objects and records pass over keys such as `constructor`, which are ordinary names here.
function members(wanted: string, membersOf: (value: object) => (readonly [string, Setting])[]): Setting {
  const check = v.rawCheck(({ dataset: { value: input }, addIssue }) => {
    if (!isObject(input)) return addIssue({ message: mismatch(wanted, input) });
    for (const [key, setting] of membersOf(input)) {
      const [issue] = v.safeParse(setting, input[key], { abortEarly: true }).issues ?? [];
      if (issue === undefined) continue;
      const step = { type: 'object', origin: 'value', input, key, value: input[key] } as const;
      return addIssue({ message: issue.message, path: [step, ...(issue.path ?? [])] });
    }
  });
  return v.pipe(v.unknown(), check);
}

/** Gives `value` back, or throws the first thing wrong with it: after its path, or after `subject` where it has none. */
export function checked<Value>(subject: string, setting: Setting, value: unknown): Value {
  const [issue] = v.safeParse(setting, value, { abortEarly: true }).issues ?? [];
  if (issue === undefined) return value as Value;
  const path = (issue.path ?? []).map(({ key }) => pathStep(key)).join('');
  throw invalidQuery(`${path.replace(/^\./, '') || subject} ${issue.message}`);
}

function pathStep(key: unknown): string {
  return typeof key === 'string' && /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
