/** Remembers what `compute` gave for up to `capacity` keys, then starts afresh: keys may come from events. */
export function memoize<Key, Result>(compute: (key: Key) => Result, capacity = 256): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    const known = results.get(key);
    if (known !== undefined || results.has(key)) return known as Result;
    const result = compute(key);
    if (results.size >= capacity) results.clear();
    results.set(key, result);
    return result;
  };
}
