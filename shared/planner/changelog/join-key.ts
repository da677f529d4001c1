import type { Frame, GroupKey } from '../bind/frame.ts';
import { type JoinNode, otherSide, preserves, type Side, SIDES } from '../joins.ts';

/** The key of a join's rows in changelog mode. Where it is unique, a changed pair replaces its item in the results. */
export function keyOfJoin(node: JoinNode, frames: Readonly<Record<Side, Frame>>): GroupKey {
  const { type } = node;
  const joinedBy = (side: Side): number[] =>
    node.keys.flatMap(({ [side]: key }) => (key.kind === 'column' ? [key.index] : []));
  const placed = (side: Side, indexes: readonly number[]): number[] =>
    [...new Set(indexes)].map((index) => (side === 'left' ? index : index + node.left.columns.length));
  const matchesOnce = (side: Side): boolean => {
    const { indexes, unique } = frames[otherSide(side)].key;
    return (
      type === 'semi' || type === 'anti' || (unique && indexes.every((at) => joinedBy(otherSide(side)).includes(at)))
    );
  };
  const hasKey = (side: Side): boolean => frames[side].key.unique || frames[side].key.indexes.length > 0;

  const neverPadded = SIDES.filter(
    (side) => !preserves(type, otherSide(side)) && (side === 'left' || (type !== 'semi' && type !== 'anti')),
  );
  const candidates = neverPadded.filter((side) => matchesOnce(side) && hasKey(side));
  const leading = candidates.find((side) => frames[side].key.unique) ?? candidates[0];
  if (leading) return { ...frames[leading].key, indexes: placed(leading, frames[leading].key.indexes) };
  if (SIDES.every((side) => frames[side].key.unique)) {
    // In a full join, a row of each side can be unmatched with a key that is all null.
    return { indexes: SIDES.flatMap((side) => placed(side, frames[side].key.indexes)), unique: type !== 'full' };
  }
  const [side] = neverPadded;
  if (!side) return { indexes: [], unique: false };
  const ownKey = node.kind === 'tableJoin' ? neverPadded.find((each) => each !== node.held) : undefined;
  const indexes = ownKey ? placed(ownKey, frames[ownKey].key.indexes) : placed(side, joinedBy(side));
  return { indexes, unique: false };
}
