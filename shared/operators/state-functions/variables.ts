// A processor's state variables. Values are copied on their way in and out, so only a method changes what is stored.
// An entry's timer is its expiry. It is hidden from that time on, and removed at the end of a batch.
import { copyStorable } from '../../codec/storable.ts';
import { evaluationFailed } from '../../query/errors.ts';
import type { ListState, MapState, ValueState, Variable } from '../../query/processor.ts';
import type { Row, Value } from '../../query/values.ts';
import { forEachDue } from '../../state/due-chunks.ts';
import { ENDS_CODEC, idOf, KeyedCollections, LINK_CODEC, type Member } from '../../state/keyed-collections.ts';
import { type Entry, plainCodec, type StateTable, type Timer } from '../../state/state-table.ts';
import type { StatefulContext } from '../operator.ts';

export interface StoredVariable {
  /** What user code holds. */
  readonly state: ValueState<unknown> | ListState<unknown> | MapState<unknown, unknown>;
  /** Brings the start of the key's state into memory. */
  recall(key: Row): void;
  expire(): void;
}

const EXPIRY: Timer = { clock: 'processingTimeMs', lagMs: 0 };

/** `key` gives the key of the call that is running. */
export function openVariable(variable: Variable, context: StatefulContext, key: () => Row): StoredVariable {
  return { value: openValue, list: openList, map: openMap }[variable.kind](variable, context, key);
}

function openValue(variable: Variable, context: StatefulContext, key: () => Row): StoredVariable {
  const { name } = variable;
  const values = context.table({ name: `value.${name}`, codec: plainCodec<Value>(), timer: EXPIRY });
  const current = (): Value => unlessExpired(values, values.find(key()))?.value ?? null;
  const state: ValueState<unknown> = {
    exists: () => current() !== null,
    get: () => copyStorable(current(), name),
    update(given) {
      // As in Spark, a value of null is one that does not exist.
      if (given === null) return state.clear();
      const value = storable(given, name);
      const entry = values.find(key()) ?? values.insert(key(), value);
      entry.value = value;
      values.touch(entry);
      values.schedule(entry, expiryOf(variable, context));
    },
    clear() {
      const entry = values.find(key());
      if (entry) values.remove(entry);
    },
  };
  return {
    state,
    recall: (each) => values.find(each),
    expire: () => forEachDue(values, (entry) => values.remove(entry)),
  };
}

function openList(variable: Variable, context: StatefulContext, key: () => Row): StoredVariable {
  const { name } = variable;
  const { collections, live, set, exists, clear, ...upkeep } = openCollections(variable, context, key);
  const append = (item: Value): void => set(Number(collections.lastId(key())) + 1, item);
  const storables = (items: readonly unknown[]): Value[] => {
    if (Array.isArray(items) && items.length > 0) return Array.from(items, (item) => storable(item, name));
    throw evaluationFailed('ILLEGAL_STATE_STORE_VALUE', `The list '${name}' needs an array of at least one item.`);
  };
  const state: ListState<unknown> = {
    exists,
    clear,
    get: () => live().map(({ value }) => copyStorable(value.value, name)),
    appendValue: (item) => append(storable(item, name)),
    appendList: (items) => storables(items).forEach(append),
    put(items) {
      const checked = storables(items);
      clear();
      checked.forEach(append);
    },
  };
  return { state, ...upkeep };
}

function openMap(variable: Variable, context: StatefulContext, key: () => Row): StoredVariable {
  const { name } = variable;
  const { collections, live, set, exists, clear, ...upkeep } = openCollections(variable, context, key);
  const keyName = `A key of ${name}`;
  const find = (id: unknown): Member | undefined =>
    unlessExpired(collections.members, collections.find(key(), storable(id, keyName)));
  const keyOf = (member: Member): unknown => copyStorable(idOf(member), keyName);
  const valueOf = (member: Member | undefined): unknown => copyStorable(member?.value.value ?? null, name);
  const state: MapState<unknown, unknown> = {
    exists,
    clear,
    getValue: (id) => valueOf(find(id)),
    containsKey: (id) => find(id) !== undefined,
    updateValue: (id, value) => set(storable(id, keyName), storable(value, name)),
    iterator: () => live().map((member) => [keyOf(member), valueOf(member)]),
    keys: () => live().map(keyOf),
    values: () => live().map(valueOf),
    removeKey(id) {
      const member = find(id);
      if (member) collections.remove(member);
    },
  };
  return { state, ...upkeep };
}

/** What lists and maps share. As in Spark, `stateRows` counts each list, and each entry of a map. */
function openCollections(variable: Variable, context: StatefulContext, key: () => Row) {
  const { kind, name } = variable;
  const members = context.table({
    name: `${kind}.${name}`,
    codec: LINK_CODEC,
    timer: EXPIRY,
    bookkeeping: kind === 'list',
  });
  const ends = context.table({ name: `${kind}Ends.${name}`, codec: ENDS_CODEC, bookkeeping: kind === 'map' });
  const collections = new KeyedCollections(members, ends);
  return {
    collections,
    live: (): Member[] => collections.all(key()).filter((member) => unlessExpired(members, member)),
    set: (id: Value, value: Value): void =>
      members.schedule(collections.set(key(), id, value), expiryOf(variable, context)),
    exists: (): boolean => {
      for (let first = collections.first(key()); first; first = collections.first(key())) {
        if (unlessExpired(members, first)) return true;
        collections.remove(first);
      }
      return false;
    },
    clear: (): void => collections.clear(key()),
    recall: (each: Row): void => void ends.find(each),
    expire: (): void => forEachDue(members, (member) => collections.remove(member)),
  };
}

function expiryOf({ ttlMs }: Variable, { batch }: StatefulContext): number | undefined {
  return ttlMs === undefined ? undefined : batch.processingTimeMs + ttlMs;
}

function unlessExpired<T>(table: StateTable<T>, entry: Entry<T> | undefined): Entry<T> | undefined {
  return entry && !table.isDue(table.dueMsOf(entry)) ? entry : undefined;
}

function storable(value: unknown, name: string): Value {
  if (value !== null && value !== undefined) return copyStorable(value, name);
  throw evaluationFailed('ILLEGAL_STATE_STORE_VALUE', `${name} cannot be given ${String(value)}, which is not stored.`);
}
