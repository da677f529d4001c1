// Every finite double is a whole number times a power of two, and so are sums and products of them. Held in that form
// they are exact, so subtracting a value undoes adding it.

/** `whole * 2 ** exponent`, where `whole` is odd or zero. */
export type Dyadic = readonly [whole: bigint, exponent: number];

export const ZERO: Dyadic = [0n, 0];

const view = new DataView(new ArrayBuffer(8));

export function dyadicOf(finite: number): Dyadic {
  if (Number.isSafeInteger(finite)) return reduced(BigInt(finite), 0);
  view.setFloat64(0, Math.abs(finite));
  const bits = view.getBigUint64(0);
  const biased = Number(bits >> 52n);
  const whole = BigInt.asUintN(52, bits) + (biased > 0 ? 1n << 52n : 0n);
  return reduced(finite < 0 ? -whole : whole, Math.max(biased, 1) - 1075);
}

export function sumOf(...terms: readonly Dyadic[]): Dyadic {
  const least = Math.min(...terms.map(([, exponent]) => exponent));
  return reduced(
    terms.reduce((sum, [whole, exponent]) => sum + (whole << BigInt(exponent - least)), 0n),
    least,
  );
}

/** The product of a whole number and the factors. */
export function productOf(times: number, ...factors: readonly Dyadic[]): Dyadic {
  return reduced(
    factors.reduce((product, [whole]) => product * whole, BigInt(times)),
    factors.reduce((sum, [, exponent]) => sum + exponent, 0),
  );
}

/** The nearest double. */
export function toDouble([whole, exponent]: Dyadic): number {
  const magnitude = whole < 0n ? -whole : whole;
  const dropped = Math.max(0, bitLength(magnitude) - 64);
  // The dropped bits end in a one. Keeping that makes the conversion round as it would with all of them.
  const leading = Number(dropped > 0 ? (magnitude >> BigInt(dropped)) | 1n : magnitude);
  const half = Math.trunc((exponent + dropped) / 2);
  return (whole < 0n ? -leading : leading) * 2 ** half * 2 ** (exponent + dropped - half);
}

function reduced(whole: bigint, exponent: number): Dyadic {
  if (whole === 0n) return ZERO;
  const zeros = whole & 1n ? 0 : bitLength(whole & -whole) - 1;
  return [whole >> BigInt(zeros), exponent + zeros];
}

function bitLength(positive: bigint): number {
  return positive.toString(2).length;
}
