import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

/** A file holds one case a line, and is compressed if its name ends in `.gz`. */
export function readLines(file: string): string[] {
  const bytes = readFileSync(file);
  return String(file.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .split('\n')
    .filter((line) => line.trim() !== '');
}

export function writeLines(file: string, lines: readonly string[]): void {
  const text = `${lines.join('\n')}\n`;
  writeFileSync(file, file.endsWith('.gz') ? gzipSync(text, { level: 9 }) : text);
}

export function caseFiles(): string[] {
  const folder = join(import.meta.dirname, 'cases');
  return readdirSync(folder).map((name) => join(folder, name));
}
