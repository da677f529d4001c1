import { decodeJson, encodeJson } from '../../../shared/store/encoding.ts';
import type { LeaseRecord } from '../../../shared/store/lease.ts';
import type { Cloud } from './cloud.ts';

/** A lease is meant only to save work. It keeps most invocations apart, so without this the fences would see little use. */
export function voidLeases({ state }: Cloud): void {
  for (const { item } of state.scan().filter((stored) => stored.item.pk!.S!.startsWith('lease/'))) {
    const lease: LeaseRecord = { ...decodeJson<LeaseRecord>(item.data!.B!), stopsAtMs: 0, expiresAtMs: 0 };
    state.write(item, { ...item, data: { B: encodeJson(lease) } });
  }
}
