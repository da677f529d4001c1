// US domestic flights of 2001 (Bureau of Transportation Statistics) and their airports, as published in vega-datasets.
import { definePipeline } from 'tidemark';

export default definePipeline({
  sources: {
    flights: {
      schema: { date: 'timestamp', delay: 'int', distance: 'int', origin: 'string', destination: 'string' },
      watermark: { column: 'date', delay: '1 hour' },
    },
  },
  tables: {
    airports: {
      schema: { iata: 'string', name: 'string', state: 'string' },
      file: '../../node_modules/vega-datasets/data/airports.csv',
    },
  },
  queries: {
    // Each day is written once, when the watermark has passed its end.
    daily_delays: {
      outputMode: 'append',
      sql: `
        SELECT window.start AS day, count(*) AS flights, median(delay) AS median_delay, max(delay) AS worst_delay
        FROM flights
        GROUP BY window(date, '1 day')`,
    },
    // A state's row is written again whenever it changes.
    by_state: {
      outputMode: 'update',
      sql: `
        SELECT state, count(*) AS flights, sum(distance) AS miles, round(avg(delay), 1) AS mean_delay
        FROM flights JOIN airports ON origin = iata
        GROUP BY state`,
    },
    // The table always holds the current top ten.
    busiest_airports: {
      outputMode: 'complete',
      sql: `
        SELECT iata, name, count(*) AS departures
        FROM flights JOIN airports ON origin = iata
        GROUP BY iata, name
        ORDER BY departures DESC, iata
        LIMIT 10`,
    },
  },
});
