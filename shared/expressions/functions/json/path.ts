// The paths of `get_json_object`, such as `$.items[*].name`.
import { JsonObject, type Json } from './document.ts';
import { printJson } from './printing.ts';

const EVERY = Symbol('[*]');

type Step = string | number | typeof EVERY;

/** How matches are written: `raw` leaves a lone string unquoted, and `flat` spreads arrays. */
type Style = 'raw' | 'quoted' | 'flat';

const STEP = /\.\s*([^.[]+)|\['\s*([^']+)'\]|\[(\d+)\]|\[\*\]/gy;

/** Undefined for a path that can match nothing. */
export function parsePath(path: string): Step[] | undefined {
  const rest = path.slice(1);
  const matches = Array.from(rest.matchAll(STEP));
  if (!path.startsWith('$') || matches.map(([text]) => text).join('') !== rest) return undefined;
  const steps = matches.map(
    ([, dotted, quoted, index]) => dotted ?? quoted ?? (index === undefined ? EVERY : Number(index)),
  );
  return steps.includes('*') ? undefined : steps;
}

/** Adds the text of what matches to `output`, and tells whether anything did. */
function follow(json: Json, path: readonly Step[], style: Style, output: string[]): boolean {
  const [step, ...rest] = path;
  if (step === undefined) {
    if (Array.isArray(json) && style === 'flat') return followEach(json, [], style, output) > 0;
    output.push(typeof json === 'string' && style === 'raw' ? json : printJson(json));
    return true;
  }
  if (typeof step === 'string') {
    const entries = json instanceof JsonObject ? json.entries : [];
    return entries.some(([key, value]) => key === step && value !== null && follow(value, rest, style, output));
  }
  if (!Array.isArray(json)) return false;
  if (step === EVERY) return followEvery(json, rest, style, output);
  const item = json[step];
  return item !== undefined && follow(item, rest, rest[0] === EVERY ? 'quoted' : style, output);
}

function followEach(items: readonly Json[], path: readonly Step[], style: Style, output: string[]): number {
  return items.filter((item) => follow(item, path, style, output)).length;
}

function followEvery(items: readonly Json[], path: readonly Step[], style: Style, output: string[]): boolean {
  const flattens = path[0] === EVERY;
  const found: string[] = [];
  const count = followEach(
    items,
    flattens ? path.slice(1) : path,
    flattens || style === 'flat' ? 'flat' : 'quoted',
    found,
  );
  // The outermost wildcard drops its brackets around a single match.
  if (flattens || style === 'quoted' || count > 1) output.push(`[${found.join()}]`);
  else if (count === 1) output.push(found.join());
  return count > 0;
}

export function selectJson(json: Json, path: readonly Step[]): string | null {
  const output: string[] = [];
  return follow(json, path, 'raw', output) ? output.join(' ') : null;
}
