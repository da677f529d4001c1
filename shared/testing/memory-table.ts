import { decodeOutput, encodeOutput } from '../engine/output-codec.ts';
import type { Output } from '../engine/step.ts';
import { rowToUser } from '../expressions/user-values.ts';
import type { Row } from '../query/values.ts';
import { rowEncoder } from '../results/attributes.ts';
import { compareKeys } from '../results/keys.ts';
import type { ResultLayout } from '../results/layout.ts';
import { RowKeys } from '../results/row-keys.ts';
import { rowDecoder } from '../results/stored-values.ts';

/** One query's rows as the results table would hold them. */
export class MemoryTable {
  readonly #layout: ResultLayout;
  readonly #items = new Map<string, { readonly row: Row; readonly writtenAtMs: number }>();
  /** Commits stay encoded until the rows are read, so that a test which never reads them does not pay for their keys. */
  readonly #unread: { readonly output: readonly Uint8Array[]; readonly writtenAtMs: number }[] = [];

  constructor(layout: ResultLayout) {
    this.#layout = layout;
  }

  publish({ batches, setAside }: Output, nowMs: number): void {
    const written = batches.map((batch) => (batch.difference ? { ...batch, rows: [] } : batch));
    this.#unread.push({ output: encodeOutput({ batches: written, setAside }), writtenAtMs: nowMs });
  }

  /** The rows that have not expired, in the order of their keys, and as the client would give them. */
  read(nowMs: number): Record<string, unknown>[] {
    this.#catchUp();
    const { columns, expireAfterMs = Infinity } = this.#layout;
    const [encode, decode, toUser] = [rowEncoder(this.#layout), rowDecoder(this.#layout), rowToUser(columns)];
    return [...this.#items]
      .filter(([, { writtenAtMs }]) => nowMs < writtenAtMs + expireAfterMs)
      .sort(([a], [b]) => compareKeys(a, b))
      .map(([, { row }]) => toUser(decode(encode(row))) as Record<string, unknown>);
  }

  #catchUp(): void {
    const keys = new RowKeys(this.#layout);
    for (const { output, writtenAtMs } of this.#unread.splice(0)) {
      for (const [key, { row }] of keys.changesOf(decodeOutput(output).batches)) {
        if (row) this.#items.set(key, { row, writtenAtMs });
        else this.#items.delete(key);
      }
    }
  }
}
