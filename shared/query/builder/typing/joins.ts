import type { JOIN_TYPES } from '../join-types.ts';
import type { Flat, Nullables } from './scope.ts';

type JoinName = keyof typeof JOIN_TYPES;

interface Sides<Left, Right> {
  inner: [Left, Right];
  left: [Left, Nullables<Right>];
  right: [Nullables<Left>, Right];
  full: [Nullables<Left>, Nullables<Right>];
  semi: [Left, unknown];
  anti: [Left, unknown];
}

type Merged<Pair extends [unknown, unknown]> = string extends keyof Pair[0]
  ? Pair[0]
  : string extends keyof Pair[1]
    ? Pair[1]
    : Flat<Pair[0] & Omit<Pair[1], keyof Pair[0]>>;

export type Joined<Left, Right, Name extends JoinName> = Merged<Sides<Left, Right>[(typeof JOIN_TYPES)[Name]]>;
