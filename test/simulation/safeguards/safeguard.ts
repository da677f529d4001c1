import type { ShapeName } from '../scenario/shapes.ts';

/**
 * A safeguard of the production code, the edit of its file in `shared/` that takes it out, and what then goes wrong.
 */
export interface Safeguard {
  readonly name: string;
  readonly file: string;
  readonly find: string;
  readonly replace: string;
  readonly shape: ShapeName;
}
