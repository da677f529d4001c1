// Parquet's decimals and times as text, with all their digits.

export type TimeUnit = 'MILLIS' | 'MICROS' | 'NANOS';

const PER_SECOND = { MILLIS: 10n ** 3n, MICROS: 10n ** 6n, NANOS: 10n ** 9n };
const MS_PER_DAY = 86_400_000;

/** Bytes hold the unscaled value in two's complement, most significant first. */
export function decimalText(value: number | bigint | Uint8Array, scale: number): string {
  const unscaled =
    value instanceof Uint8Array
      ? BigInt.asIntN(value.length * 8, BigInt(`0x0${Buffer.from(value).toString('hex')}`))
      : BigInt(value);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const fraction = scale > 0 ? `.${digits.slice(-scale)}` : '';
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${fraction}`;
}

export function dateText(days: number): string {
  return isoText(days * MS_PER_DAY).replace(/T.*/, '');
}

/** It has no zone. A timestamp holds microseconds, so finer digits are dropped. */
export function timestampText(count: bigint, unit: TimeUnit): string {
  const perSecond = PER_SECOND[unit];
  const rest = ((count % perSecond) + perSecond) % perSecond;
  const micros = (rest * PER_SECOND.MICROS) / perSecond;
  const fraction = micros === 0n ? '' : `.${String(micros).padStart(6, '0')}`;
  return isoText(Number((count - rest) / perSecond) * 1000).replace('.000Z', fraction);
}

export function timeOfDayText(count: bigint, unit: TimeUnit): string {
  return timestampText(count, unit).replace(/.*T/, '');
}

/** The decoder rejects what is out of range, with this text in its reason. */
function isoText(timeMs: number): string {
  return new Date(timeMs).toJSON() ?? 'out of range';
}
