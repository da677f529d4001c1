import type { FunctionDefinition } from '../../define.ts';
import { ARRAY_SHAPES } from './arrays.ts';
import { ARRAY_LAMBDAS } from './lambdas.ts';
import { ARRAY_LOOKUPS } from './lookups.ts';
import { MAP_LAMBDAS } from './map-lambdas.ts';
import { MAP_SHAPES } from './maps.ts';
import { SEQUENCE } from './sequence.ts';
import { ARRAY_SETS } from './sets.ts';
import { STRUCTS } from './structs.ts';

export const ARRAYS: readonly FunctionDefinition[] = [
  ...ARRAY_SHAPES,
  SEQUENCE,
  ...ARRAY_LOOKUPS,
  ...ARRAY_SETS,
  ...ARRAY_LAMBDAS,
];
export const MAPS_AND_STRUCTS: readonly FunctionDefinition[] = [...MAP_SHAPES, ...MAP_LAMBDAS, ...STRUCTS];
