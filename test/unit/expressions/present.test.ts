import { expect, test } from 'vitest';
import { openQuery } from './support.ts';

test.each([
  ['current_timestamp()', '2024-03-10 09:45:30.123', '2024-03-11 09:45:30.123'],
  ["cast('now' AS timestamp) - INTERVAL 1 HOUR", '2024-03-10 08:45:30.123', '2024-03-11 08:45:30.123'],
  ["cast('Yesterday' AS date)", '2024-03-09', '2024-03-10'],
  ["DATE 'tomorrow'", '2024-03-11', '2024-03-12'],
  ["cast('10:30' AS timestamp)", '2024-03-10 10:30:00', '2024-03-11 10:30:00'],
  ["cast(id || ':30' AS timestamp)", '2024-03-10 07:30:00', '2024-03-11 07:30:00'],
  ["DATE '2024-03-10' IN (current_date())", 'true', 'false'],
])('%s follows the processing time', async (expression, today, tomorrow) => {
  const query = await openQuery(`SELECT cast(${expression} AS string) AS text FROM t`);
  const read = async () => (await query.step({ t: [{ id: 7 }] }))[0].rows[0].text;
  expect(await read()).toBe(today);
  await query.advanceTime('1 day');
  expect(await read()).toBe(tomorrow);
});
