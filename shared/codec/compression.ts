import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { TidemarkError } from '../query/errors.ts';

export interface Effort {
  readonly quality: number;
  readonly windowBits: number;
}

// Higher settings cost more in Lambda time than they save in DynamoDB writes.
const QUICK: Effort = { quality: 1, windowBits: 16 };

export function compress(bytes: Uint8Array, { quality, windowBits }: Effort = QUICK): Uint8Array {
  return brotliCompressSync(bytes, {
    chunkSize: Math.max(constants.Z_MIN_CHUNK, bytes.length >> 1),
    params: {
      [constants.BROTLI_PARAM_QUALITY]: quality,
      [constants.BROTLI_PARAM_LGWIN]: windowBits,
      [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length,
    },
  });
}

export function decompress(bytes: Uint8Array): Buffer {
  try {
    return brotliDecompressSync(bytes, { chunkSize: Math.max(constants.Z_MIN_CHUNK, bytes.length * 4) });
  } catch (cause) {
    throw new TidemarkError('UNREADABLE_STORE', 'A stored block is damaged: it does not decompress.', { cause });
  }
}
