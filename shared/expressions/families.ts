import type { FunctionDefinition } from './define.ts';
import { CIPHERS } from './functions/ciphers.ts';
import { ARRAYS, MAPS_AND_STRUCTS } from './functions/collections/index.ts';
import { CONDITIONAL } from './functions/conditional.ts';
import { CSV_FUNCTIONS } from './functions/csv/index.ts';
import { DATETIME } from './functions/datetime/index.ts';
import { MAKE_INTERVAL } from './functions/datetime/make-interval.ts';
import { FORMATS } from './functions/formats/index.ts';
import { HASHES } from './functions/hashes.ts';
import { JSON_FUNCTIONS } from './functions/json/index.ts';
import { MATHS } from './functions/maths/index.ts';
import { PATTERNS } from './functions/regex/index.ts';
import { TEXT } from './functions/text/index.ts';
import { TYPES_AND_ERRORS } from './functions/types-and-errors.ts';
import { URLS } from './functions/urls.ts';
import { ARITHMETIC } from './operators/arithmetic.ts';
import { BITWISE } from './operators/bitwise.ts';
import { COMPARISON } from './operators/comparison.ts';
import { LOGIC } from './operators/logic.ts';

export interface Family {
  /** Its heading in the reference page. */
  readonly title: string;
  readonly functions: readonly FunctionDefinition[];
}

export const FAMILIES: readonly Family[] = [
  { title: 'Arithmetic', functions: ARITHMETIC },
  { title: 'Comparison and logic', functions: [...COMPARISON, ...LOGIC] },
  { title: 'Conditional', functions: CONDITIONAL },
  { title: 'Types and errors', functions: TYPES_AND_ERRORS },
  { title: 'Maths', functions: MATHS },
  { title: 'Bitwise', functions: BITWISE },
  { title: 'Strings', functions: [...TEXT, ...FORMATS] },
  { title: 'Patterns and regular expressions', functions: PATTERNS },
  { title: 'Dates and times', functions: [...DATETIME, ...MAKE_INTERVAL] },
  { title: 'Arrays', functions: ARRAYS },
  { title: 'Maps and structs', functions: MAPS_AND_STRUCTS },
  { title: 'JSON and CSV', functions: [...JSON_FUNCTIONS, ...CSV_FUNCTIONS] },
  { title: 'URLs', functions: URLS },
  { title: 'Hashes and encryption', functions: [...HASHES, ...CIPHERS] },
];
