import { formatDouble } from '../../numbers/float-text.ts';
import { JsonNumber, JsonObject, type Json } from './document.ts';

export function quoteJson(text: string): string {
  // Spark's escapes have upper-case digits.
  return JSON.stringify(text).replace(/\\(?:u(\w{4})|.)/g, (escape, code?: string) =>
    code ? `\\u${code.toUpperCase()}` : escape,
  );
}

function quoteWithEscapedSurrogates(text: string): string {
  return quoteJson(text).replace(/[\ud800-\udfff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** How Spark writes out a part of what it read: without spaces, and with each fraction passed through a double. */
export function printJson(json: Json): string {
  if (typeof json === 'string') return quoteWithEscapedSurrogates(json);
  if (json instanceof JsonNumber) return json.isInteger ? String(BigInt(json.text)) : printDouble(json.value);
  if (json instanceof JsonObject) {
    return `{${json.entries.map(([key, value]) => `${quoteWithEscapedSurrogates(key)}:${printJson(value)}`).join()}}`;
  }
  return Array.isArray(json) ? `[${json.map(printJson).join()}]` : String(json);
}

function printDouble(value: number): string {
  return Number.isFinite(value) ? formatDouble(value) : `"${value}"`;
}
