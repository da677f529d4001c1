import { BINARY, STRING, type DataType } from '../../../query/types.ts';
import type { Value } from '../../../query/values.ts';
import type { Operation } from '../../evaluators.ts';
import type { Signature } from '../../signature.ts';

interface TextSignature {
  readonly args: readonly DataType[];
  readonly optional?: readonly DataType[];
  readonly returns: DataType;
  readonly apply: Operation;
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A plain copy: a small Buffer shares its memory with others, and is not what users are promised. */
export function bytesOf(text: string, encoding: BufferEncoding = 'utf8'): Uint8Array {
  return new Uint8Array(Buffer.from(text, encoding));
}

/** The same operation with binary in place of each string. It sees each byte as one character. */
export function onBytes({ args, optional = [], returns, apply }: TextSignature): Signature {
  const binary = (type: DataType): DataType => (type === STRING ? BINARY : type);
  const asText = (value: Value): Value => (value instanceof Uint8Array ? bufferOf(value).toString('latin1') : value);
  return {
    args: args.map(binary),
    optional: optional.map(binary),
    returns: binary(returns),
    apply: (...values: Value[]) => {
      const result = apply(...(values.map(asText) as never[]));
      return typeof result === 'string' ? bytesOf(result, 'latin1') : result;
    },
  };
}

export function onTextOrBytes(signature: TextSignature): { overloads: Signature[] } {
  return { overloads: [signature, onBytes(signature)] };
}
