// What examples/flights should give, worked out without the engine.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';

export const FLIGHTS_PIPELINE = fileURLToPath(new URL('../../examples/flights/pipeline.ts', import.meta.url));
export const dataset = (name: string) =>
  fileURLToPath(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url));

export interface Flight {
  date: Date;
  delay: number;
  distance: number;
  origin: string;
}

type Airport = { iata: string; name: string; state: string };

function entry<Key, Value>(map: Map<Key, Value>, key: Key, initial: Value) {
  if (!map.has(key)) map.set(key, initial);
  return map.get(key)!;
}

const byKey = <Value>(map: Map<string, Value>) => [...map].sort(([a], [b]) => (a < b ? -1 : 1));

export class PlainFlights {
  #airports = new Map(
    parse<Airport>(readFileSync(dataset('airports.csv')), { columns: true }).map((row) => [row.iata, row]),
  );
  #delaysByDay = new Map<string, number[]>();
  #states = new Map<string, { flights: number; miles: number; delay: number }>();
  #departures = new Map<string, number>();

  add({ date, delay, distance, origin }: Flight) {
    entry(this.#delaysByDay, date.toISOString().slice(0, 10), []).push(delay);
    const airport = this.#airports.get(origin);
    if (!airport) return;
    const state = entry(this.#states, airport.state, { flights: 0, miles: 0, delay: 0 });
    state.flights += 1;
    state.miles += distance;
    state.delay += delay;
    this.#departures.set(origin, (this.#departures.get(origin) ?? 0) + 1);
  }

  /** As `tidemark run --json` prints them. */
  lines() {
    const days = byKey(this.#delaysByDay).map(([day, delays]) => {
      delays.sort((a, b) => a - b);
      const median = (delays[(delays.length - 1) >> 1]! + delays[delays.length >> 1]!) / 2;
      return { day: `${day}T00:00:00.000Z`, flights: delays.length, median_delay: median, worst_delay: delays.at(-1) };
    });
    const states = byKey(this.#states).map(([state, { flights, miles, delay }]) => {
      const tenths = Math.sign(delay) * Math.round((Math.abs(delay) * 10) / flights);
      return { state, flights, miles, mean_delay: tenths / 10 };
    });
    const busiest = byKey(this.#departures)
      .sort(([, a], [, b]) => b - a)
      .slice(0, 10)
      .map(([iata, departures]) => ({ iata, name: this.#airports.get(iata)!.name, departures }));
    return Object.entries({ daily_delays: days, by_state: states, busiest_airports: busiest }).flatMap(
      ([query, rows]) => rows.map((row) => JSON.stringify({ query, row })),
    );
  }
}
