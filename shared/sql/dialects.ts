// The streaming SQL of Flink, ksqlDB and Kinesis Data Analytics, and what to write here instead. These tables are read
// only once a query has failed, so they reserve no word and change no valid query.

interface Idiom {
  /** Text that cannot be parsed. */
  readonly syntax?: RegExp;
  /** Functions and columns that can be parsed, but do not exist. */
  readonly functions?: RegExp;
  readonly columns?: RegExp;
  readonly advice: string;
}

const BOUNDS = 'and select window.start and window.end.';

const IDIOMS: readonly Idiom[] = [
  {
    syntax: /\btumble\s*\(\s*(?:table\b|\w+\s*=>)|\btable\s*\(\s*tumble\b|\bwindow\s+(?:\w+\s+)?tumbling\b/i,
    functions: /^tumbl(?:e(?:_\w+)?|ingwindow)$/,
    advice: `Group by window(ts, '1 hour') for tumbling windows, ${BOUNDS}`,
  },
  {
    syntax: /\bstep\s*\([^()]*\bby\b|\b(?:floor|ceil(?:ing)?)\s*\((?:[^()]|\([^()]*\))*\sto\s+\w+\s*\)/i,
    functions: /^step$/,
    advice: `Group by window(ts, '1 minute') in place of a rounded time, ${BOUNDS} To round only, use date_trunc.`,
  },
  {
    syntax: /\bwindowed\s+by\b/i,
    advice: `There are no stagger windows. Group by the key and window(ts, '1 minute'), ${BOUNDS} The watermark's delay waits for stragglers.`,
  },
  {
    syntax: /\bhop\s*\(\s*(?:table\b|\w+\s*=>)|\btable\s*\(\s*hop\b|\bwindow\s+(?:\w+\s+)?hopping\b/i,
    functions: /^hop(?:_\w+|pingwindow)?$/,
    advice: `Group by window(ts, '1 hour', '10 minutes') for hopping windows, with the size before the slide, ${BOUNDS}`,
  },
  {
    syntax: /\bcumulate\s*\(\s*(?:table\b|\w+\s*=>)|\btable\s*\(\s*cumulate\b/i,
    functions: /^cumulate(?:_\w+)?$/,
    advice:
      "Group by the whole period, as in window(ts, '1 day'), and set the query's outputMode to 'update'. With " +
      "emit: { every: '10 minutes' }, it writes the total so far that often.",
  },
  {
    syntax: /\bsession\s*\(\s*(?:table\b|\w+\s*=>)|\btable\s*\(\s*session\b|\bwindow\s+(?:\w+\s+)?session\s*\(/i,
    functions: /^session(?:_(?:start|end|rowtime|proctime)|window)?$/,
    advice:
      "Group by the key and session_window(ts, '10 minutes') for sessions, and select session_window.start and " +
      'session_window.end.',
  },
  { columns: /^window(?:start|end|_time)$/, advice: 'Select window.start, window.end or window_time(window).' },
  {
    syntax: /\bgrace\s+period\b|\bwatermark\s+for\b|\btimestamp\s+by\b/i,
    functions: /^(?:current|source)_watermark$/,
    advice: "Declare how late events may be on the source: watermark: { column: 'ts', delay: '10 minutes' }.",
  },
  {
    syntax: /\bemit\s+(?:changes|stream)\b/i,
    advice: "Remove EMIT. To write each change, set the query's outputMode to 'update'.",
  },
  {
    syntax: /\bemit\s+(?:final|on\s+window\s+close|after\s+watermark)\b/i,
    advice: "Remove EMIT. The default outputMode, 'append', writes each window once, when it closes.",
  },
  {
    syntax: /\bmatch_recognize\s*\(/i,
    advice:
      'There is no MATCH_RECOGNIZE. To find one event after another, join the source with itself on a key and a range ' +
      "of time. For longer patterns, use the builder's transformWithState, with ordered: true.",
  },
  {
    syntax:
      /\bjoin\s[^;]{1,200}?\b(?:within\s*(?:\(\s*)?\d|over\s*\(\s*range\b)|\bfrom\s+\S+\s+(?:as\s+)?(?:\w+\s+)?over\s+[\w(]/i,
    advice: 'Bound a join of two streams in its ON clause, as in b.ts BETWEEN a.ts AND a.ts + INTERVAL 1 HOUR.',
  },
  {
    syntax: /\bselect\s+stream\s+(?!(?:as|from)\b)[\w*"`]/i,
    columns: /^stream$/,
    advice: 'Write SELECT without STREAM: every query over a source is a stream.',
  },
  {
    functions: /^(?:rowtime|proctime)$/,
    columns: /(?:^|\.)(?:rowtime|proctime|approximate_arrival_time)$/,
    advice:
      "Use a timestamp column of the source's schema, and declare its watermark. For the time of arrival, fill a " +
      "column with fromMessage: { ts: 'sentTimestamp' }.",
  },
  {
    syntax: /\blateral\s+table\s*\(/i,
    advice: 'To make a row of each item of an array, write LATERAL VIEW explode(items) AS item.',
  },
  { functions: /^(?:latest|earliest)_by_offset$/, advice: 'Use max_by(value, ts) or min_by(value, ts).' },
  {
    syntax: /\bcount_distinct_items_tumbling\s*\(/i,
    functions: /^count_distinct$/,
    advice: "Use count(DISTINCT value), and group by window(ts, '1 minute') to count in each window.",
  },
  {
    syntax: /\btop_k_items_tumbling\s*\(/i,
    functions: /^topk(?:distinct)?$/,
    advice: 'Use approx_top_k, or rank() OVER (PARTITION BY window ORDER BY …) with QUALIFY.',
  },
];

const QUOTED_OR_COMMENT = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|--[^\n]*|\/\*.*?(?:\*\/|$)/gs;

/**
 * Advice on each idiom in a text that cannot be parsed at `position`. There is none unless an idiom has begun by then,
 * since the error otherwise has another cause.
 */
export function adviceOnSyntax(text: string, position = Infinity): string[] {
  const code = text.replace(QUOTED_OR_COMMENT, (part) => (/^[-/]/.test(part) ? ' ' : '_').repeat(part.length));
  const found = IDIOMS.flatMap(({ syntax, advice }) => {
    const start = syntax ? code.search(syntax) : -1;
    return start < 0 ? [] : [{ start, advice }];
  });
  if (!found.some(({ start }) => start <= position)) return [];
  return found.sort((a, b) => a.start - b.start).map(({ advice }) => advice);
}

export function adviceOnName(kind: 'functions' | 'columns', name: string): string | undefined {
  return IDIOMS.find((idiom) => idiom[kind]?.test(name.toLowerCase()))?.advice;
}
