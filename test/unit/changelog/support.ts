import { openQuery, sortedValues } from '../engine/support.ts';

export const open = (sql: string, settings = {}, options = {}) =>
  openQuery({ outputMode: 'changelog', sql, ...settings }, options);

/** Awaits a trigger, restarts, and gives the values of the rows that it put and removed. */
export async function changes(test, trigger) {
  const batches = await trigger;
  await test.restart();
  return ['rows', 'removed'].map((list) => sortedValues(batches.flatMap((batch) => batch[list])));
}

export const send = (test, ...events) => changes(test, test.step({ events }));

export const tableOf = async (test) => sortedValues(await test.results('q'));
