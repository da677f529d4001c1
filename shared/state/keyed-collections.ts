import type { Row, Value } from '../query/values.ts';
import { type Entry, type EntryCodec, plainCodec, type StateTable } from './state-table.ts';

/** A member's value, and the ids of its neighbours. */
export interface Link {
  value: Value;
  previous: Value;
  next: Value;
  isValueSaved: boolean;
}

/** Its key is the collection's key and then its id, which is never null. */
export type Member = Entry<Link>;

type Ends = readonly [first: Value, last: Value];

export const ENDS_CODEC: EntryCodec<Ends> = plainCodec();

/** A member whose neighbour has changed does not save its value again. */
export const LINK_CODEC: EntryCodec<Link> = {
  save(link, whole) {
    const { previous, next, value, isValueSaved } = link;
    link.isValueSaved = true;
    return whole || !isValueSaved ? [previous, next, value] : [previous, next];
  },
  load(saved, before) {
    const [previous, next, value = before!.value] = saved as readonly [Value, Value, Value?];
    return { previous, next, value, isValueSaved: true };
  },
};

export const idOf = ({ key }: Member): Value => key[1]!;

/**
 * For each key, a collection whose members are entries of their own. One member is thus read, saved, spilled and timed
 * without the rest, however many they are. A table cannot list the entries of a key, so the members are linked in the
 * order of their arrival, and a second table has each collection's ends.
 */
export class KeyedCollections {
  readonly members: StateTable<Link>;
  readonly #ends: StateTable<Ends>;

  constructor(members: StateTable<Link>, ends: StateTable<Ends>) {
    this.members = members;
    this.#ends = ends;
  }

  find(key: Row, id: Value): Member | undefined {
    return id === null ? undefined : this.members.find([key[0]!, id]);
  }

  first(key: Row): Member | undefined {
    return this.find(key, this.#endsOf(key)[0]);
  }

  /** Null for an empty collection. */
  lastId(key: Row): Value {
    return this.#endsOf(key)[1];
  }

  all(key: Row): Member[] {
    const all: Member[] = [];
    for (let member = this.first(key); member; member = this.find(key, member.value.next)) all.push(member);
    return all;
  }

  /** A new member comes last, and a known one keeps its place. */
  set(key: Row, id: Value, value: Value): Member {
    const known = this.find(key, id);
    if (known) return this.#change(known, { value, isValueSaved: false });
    const [first, previous] = this.#endsOf(key);
    if (previous !== null) this.#change(this.find(key, previous)!, { next: id });
    this.#setEnds(key, first ?? id, id);
    return this.members.insert([key[0]!, id], { value, previous, next: null, isValueSaved: false });
  }

  remove(member: Member): void {
    const key = [member.key[0]!];
    const { previous, next } = member.value;
    this.members.remove(member);
    if (previous !== null) this.#change(this.find(key, previous)!, { next });
    if (next !== null) this.#change(this.find(key, next)!, { previous });
    if (previous !== null && next !== null) return;
    const [first, last] = this.#endsOf(key);
    this.#setEnds(key, previous === null ? next : first, next === null ? previous : last);
  }

  clear(key: Row): void {
    for (const member of this.all(key)) this.members.remove(member);
    this.#setEnds(key, null, null);
  }

  #endsOf(key: Row): Ends {
    return this.#ends.find(key)?.value ?? [null, null];
  }

  #setEnds(key: Row, first: Value, last: Value): void {
    const ends = this.#ends.find(key);
    if (first === null) return ends && this.#ends.remove(ends);
    if (!ends) return void this.#ends.insert(key, [first, last]);
    ends.value = [first, last];
    this.#ends.touch(ends);
  }

  #change(member: Member, change: Partial<Link>): Member {
    Object.assign(member.value, change);
    this.members.touch(member);
    return member;
  }
}
