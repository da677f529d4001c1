import type { FunctionDefinition } from '../../define.ts';
import { BUILDING } from './building.ts';
import { CHARACTERS } from './characters.ts';
import { ENCODINGS } from './encodings.ts';
import { PARTS } from './parts.ts';
import { SEARCHING } from './searching.ts';
import { SIMILARITY } from './similarity.ts';

export const TEXT: readonly FunctionDefinition[] = [
  ...CHARACTERS,
  ...PARTS,
  ...BUILDING,
  ...SEARCHING,
  ...SIMILARITY,
  ...ENCODINGS,
];
