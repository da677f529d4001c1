import type { Value } from '../query/values.ts';

// V8 copies a shorter substring, and makes a longer one a view of the string that it was cut from.
const SHORTEST_VIEW = 13;

/** An equal value that does not keep alive the message that its strings were cut from. For all that state holds. */
export function detach<T extends Value>(value: T): T {
  if (typeof value === 'string') {
    return value.length < SHORTEST_VIEW ? value : ([value.slice(0, 1), value.slice(1)].join('') as T);
  }
  return Array.isArray(value) ? (value.map(detach) as T) : value;
}

/** V8 keeps the text that a regular expression last matched, for `RegExp.input`, and with it all that it is a view of. */
export function forgetLastMatch(): void {
  /./.test('.');
}
