// Recognises a file by its first bytes, read as Latin-1.
/* oxlint-disable no-control-regex */

/** A tar archive has its mark at byte 257. */
export const BYTES_TO_RECOGNISE = 512;
export const GZIP = '\x1f\x8b';
export const PARQUET = /^PAR1[^\t\n\r -\xff]/;

const MARKED_ENCODINGS = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^\xff\xfe\0\0/, 'utf-32le'],
  [/^\0\0\xfe\xff/, 'utf-32be'],
  [/^\xff\xfe|^([^\0]\0){2}/, 'utf-16le'],
  [/^\xfe\xff|^(\0[^\0]){2}/, 'utf-16be'],
] as const;

const UNPACK = 'Unpack it, and name the files that it holds.';
const CONVERT = 'Save it as CSV, JSON or JSON Lines.';
const OTHER_FORMATS = [
  [/^PK(?:\x03\x04|\x05\x06|\x07\x08)/, 'This is a spreadsheet or a zip archive. Save it as CSV, or unpack it.'],
  [/^[^]{257}ustar(?:\0|  \0)/, `This is a tar archive. ${UNPACK}`],
  [/^7z\xbc\xaf|^Rar!\x1a|^!<arch>\n|^07070[127][\da-fA-F]{70}/, `This is an archive. ${UNPACK}`],
  // These are Zstandard, bzip2, xz, LZ4, Snappy, compress and zlib.
  [
    /^(?:\x28\xb5\x2f\xfd|BZh\d1AY|\xfd7zXZ|\x04\x22\x4d\x18|\xff\x06\0\0sNaPpY|\x1f\x9d|\x78[\x01\x9c])/,
    'This is compressed, and not with gzip. Decompress it first.',
  ],
  [/^\xd0\xcf\x11\xe0/, `This is a spreadsheet. ${CONVERT}`],
  [PARQUET, 'This is a Parquet file in gzip. Decompress it first.'],
  [/^PARE[^\t\n\r -\xff]/, 'This is an encrypted Parquet file. Save it without encryption.'],
  [/^Obj\x01/, `This is an Avro file. ${CONVERT}`],
  [/^ORC[^]*\0/, `This is an ORC file. ${CONVERT}`],
  [/^ARROW1\0/, `This is an Arrow file. ${CONVERT}`],
  [/^SQLite format 3\0/, `This is an SQLite database. ${CONVERT}`],
  [/^%PDF-\d/, `This is a PDF document. ${CONVERT}`],
] as const;

/** For a format that has no known mark, but holds zero bytes where text would not. */
export const NOT_TEXT = `This is a binary file, or text in UTF-16 without a byte-order mark. ${CONVERT}`;

export function markedEncoding(start: string): string | undefined {
  return MARKED_ENCODINGS.find(([pattern]) => pattern.test(start))?.[1];
}

/** Says what the file is and what to do with it, if it is in a known format other than text. */
export function whyNotText(start: string): string | undefined {
  return OTHER_FORMATS.find(([pattern]) => pattern.test(start))?.[1];
}
