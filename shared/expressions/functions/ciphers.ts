// AES as Spark stores it: the initialization vector, the cipher text, and in the mode GCM its tag.
import { createCipheriv, createDecipheriv, randomBytes, type CipherGCMTypes } from 'node:crypto';
import { evaluationFailed } from '../../query/errors.ts';
import { BINARY, STRING } from '../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../define.ts';
import { nullOnFailure } from './try-version.ts';

const NONE = new Uint8Array();
const KEY_LENGTHS = [16, 24, 32];

const MODES = new Map([
  ['GCM', { padding: 'NONE', vectorLength: 12, tagLength: 16 }],
  ['CBC', { padding: 'PKCS', vectorLength: 16, tagLength: 0 }],
  ['ECB', { padding: 'PKCS', vectorLength: 0, tagLength: 0 }],
]);

interface Scheme {
  /** Typed as GCM, whose ciphers have the methods of the others too. */
  readonly algorithm: CipherGCMTypes;
  readonly vectorLength: number;
  readonly tagLength: number;
}

const invalid = (message: string): Error => evaluationFailed('INVALID_PARAMETER_VALUE.AES', message);

function schemeFor(key: Uint8Array, mode: string, padding: string, associated: Uint8Array): Scheme {
  const known = MODES.get(mode.toUpperCase());
  if (!known || ![known.padding, 'DEFAULT'].includes(padding.toUpperCase())) {
    throw invalid('The mode and padding must be GCM and NONE, CBC and PKCS, or ECB and PKCS.');
  }
  if (!KEY_LENGTHS.includes(key.length)) throw invalid(`The key must have 16, 24 or 32 bytes, but has ${key.length}.`);
  if (associated.length > 0 && known.tagLength === 0) throw invalid('Only the mode GCM takes associated data.');
  return { ...known, algorithm: `aes-${key.length * 8}-${mode.toLowerCase()}` as CipherGCMTypes };
}

function encrypt(
  plain: Uint8Array,
  key: Uint8Array,
  mode = 'GCM',
  padding = 'DEFAULT',
  given: Uint8Array = NONE,
  associated: Uint8Array = NONE,
): Uint8Array {
  const { algorithm, vectorLength, tagLength } = schemeFor(key, mode, padding, associated);
  // Not the engine's randomness, which may be seeded: a vector must never repeat.
  const vector = given.length > 0 ? given : randomBytes(vectorLength);
  if (vector.length !== vectorLength) {
    throw invalid(`In the mode ${mode}, the initialization vector has ${vectorLength} bytes.`);
  }
  const cipher = createCipheriv(algorithm, key, vector);
  if (tagLength > 0) cipher.setAAD(associated);
  return new Uint8Array(
    Buffer.concat([vector, cipher.update(plain), cipher.final(), tagLength > 0 ? cipher.getAuthTag() : NONE]),
  );
}

function decrypt(
  sealed: Uint8Array,
  key: Uint8Array,
  mode = 'GCM',
  padding = 'DEFAULT',
  associated: Uint8Array = NONE,
): Uint8Array {
  const { algorithm, vectorLength, tagLength } = schemeFor(key, mode, padding, associated);
  const end = Math.max(sealed.length - tagLength, vectorLength);
  try {
    const decipher = createDecipheriv(algorithm, key, sealed.subarray(0, vectorLength), { authTagLength: tagLength });
    if (tagLength > 0) decipher.setAAD(associated).setAuthTag(sealed.subarray(end));
    return new Uint8Array(Buffer.concat([decipher.update(sealed.subarray(vectorLength, end)), decipher.final()]));
  } catch {
    throw invalid('The value cannot be decrypted with this key and mode. try_aes_decrypt gives null instead.');
  }
}

export const CIPHERS: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'aes_encrypt',
    usage: 'aes_encrypt(bytes, key[, mode[, padding[, vector[, associated]]]])',
    summary: 'Encrypts with a key of 16, 24 or 32 bytes, in the mode GCM, which is the default, CBC or ECB.',
    example: ["length(aes_encrypt('hi', repeat('k', 16)))", '30'],
    args: [BINARY, BINARY],
    optional: [STRING, STRING, BINARY, BINARY],
    returns: BINARY,
    volatile: true,
    apply: encrypt,
  }),
  defineFunction({
    name: 'aes_decrypt',
    usage: 'aes_decrypt(bytes, key[, mode[, padding[, associated]]])',
    summary: 'Decrypts what `aes_encrypt` gave.',
    example: ["aes_decrypt(aes_encrypt('hi', repeat('k', 16)), repeat('k', 16))", 'hi'],
    args: [BINARY, BINARY],
    optional: [STRING, STRING, BINARY],
    returns: BINARY,
    apply: decrypt,
  }),
  defineFunction({
    name: 'try_aes_decrypt',
    usage: 'try_aes_decrypt(bytes, key[, mode[, padding[, associated]]])',
    summary: 'The same as `aes_decrypt`, but null where that, or an argument, would fail the row.',
    example: ["try_aes_decrypt('hi', repeat('k', 16))", null],
    resolve: ({ args, invoke }) => nullOnFailure(invoke('aes_decrypt', args)),
  }),
];
