import { InvalidArgumentError } from 'commander';

export function wholeNumber(argument: string): number {
  if (/^[1-9]\d{0,8}$/.test(argument)) return Number(argument);
  throw new InvalidArgumentError('It must be a whole number above 0.');
}
