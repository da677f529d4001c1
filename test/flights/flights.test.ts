import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tidemark } from '../unit/run/support.ts';
import { dataset, FLIGHTS_PIPELINE, PlainFlights } from './plain.ts';

test('the 20,000 flights give, through the command, what a plain calculation gives', async () => {
  const file = dataset('flights-20k.json');
  const plain = new PlainFlights();
  for (const flight of JSON.parse(readFileSync(file, 'utf8')))
    plain.add({ ...flight, date: new Date(`${flight.date} UTC`) });

  expect(await tidemark(['run', FLIGHTS_PIPELINE, '--input', `flights=${file}`, '--json']).ended).toEqual({
    status: 0,
    stdout: `${plain.lines().join('\n')}\n`,
    stderr: '20000 events: 20000 processed, 0 late, 0 rejected\n',
  });
});
