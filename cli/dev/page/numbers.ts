const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const BYTES = new Intl.NumberFormat('en', { notation: 'compact', style: 'unit', unit: 'byte', unitDisplay: 'narrow' });

export const countText = (count: number | undefined): string => (count === undefined ? '–' : WHOLE.format(count));

export const bytesText = (bytes: number): string => BYTES.format(bytes).replace('BB', 'GB').replace(/[A-Z]/, ' $&');
