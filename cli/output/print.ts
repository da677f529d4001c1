import { once } from 'node:events';
import { printable } from './text.ts';

/** Writes to standard output, and waits for a reader that is slow. */
export async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Each line may hold any text. */
export function printLines(lines: readonly string[]): Promise<void> {
  return print(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: object): Promise<void> {
  return printLines([JSON.stringify(value)]);
}

/** Whatever a pipeline's own code prints meanwhile goes to standard error, so that it cannot spoil the result. */
export async function withOutputReserved<Result>(work: () => Promise<Result>): Promise<Result> {
  const write = Reflect.get(process.stdout, 'write');
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    return await work();
  } finally {
    process.stdout.write = write;
  }
}
