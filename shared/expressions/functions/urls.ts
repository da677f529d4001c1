import { evaluationFailed } from '../../query/errors.ts';
import { STRING } from '../../query/types.ts';
import { defineFunction, type FunctionDefinition } from '../define.ts';
import { checkTextLength } from '../limits.ts';
import { STRICT_STRING } from './strict-parameters.ts';
import { firstMatch, groupOf, regexFor } from './regex/matching.ts';
import { tryVersion } from './try-version.ts';

// Spark reads with java.net.URI, which keeps the text as it is and refuses much that `URL` would mend.
const URI = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/;
const FORBIDDEN = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![\da-f]{2})/iu;
const SCHEME = /^[a-z][a-z\d+.-]*$/i;
const SERVER = /^(?:([^@[\]]*)@)?([a-z\d.-]+|\[[\da-f.]*:[\da-f:.]+(?:%\w+)?\])(?::\d*)?$/i;
const LABEL = /^(?!-)[a-z\d-]+(?<!-)$/i;

type UrlParts = ReadonlyMap<string, string | undefined>;

function isHost(host: string): boolean {
  if (host.startsWith('[')) return true;
  if (/^\d+(?:\.\d+){3}$/.test(host)) return host.split('.').every((part) => Number(part) <= 255);
  const labels = host.replace(/\.$/, '').split('.');
  return labels.every((label) => LABEL.test(label)) && (labels.length === 1 || /^[a-z]/i.test(labels.at(-1)!));
}

function partsOf(url: string): UrlParts | undefined {
  const match = FORBIDDEN.test(url) ? null : URI.exec(url);
  if (!match) return undefined;
  const [, PROTOCOL, authority, PATH = '', QUERY, REF] = match;
  const isBare = PATH === '' && QUERY === undefined;
  if (PROTOCOL !== undefined && !SCHEME.test(PROTOCOL)) return undefined;
  if (PROTOCOL !== undefined && authority === undefined && !PATH.startsWith('/')) {
    return isBare ? undefined : new Map(Object.entries({ PROTOCOL, REF }));
  }
  const server = SERVER.exec(authority ?? '');
  if (/[[\]]/.test(server ? PATH : (authority ?? '') + PATH) || (authority === '' && isBare && REF === undefined)) {
    return undefined;
  }
  const [, USERINFO, HOST] = server && isHost(server[2]!) ? server : [];
  const FILE = QUERY === undefined ? PATH : `${PATH}?${QUERY}`;
  return new Map(
    Object.entries({ PROTOCOL, AUTHORITY: authority || undefined, USERINFO, HOST, PATH, QUERY, FILE, REF }),
  );
}

function parseUrl(url: string, part: string, key?: string): string | null {
  if (key !== undefined && part !== 'QUERY') return null;
  const parts = partsOf(url);
  if (!parts) throw evaluationFailed('INVALID_URL', 'The URL is not valid. try_parse_url gives null instead.');
  const text = parts.get(part) ?? null;
  if (key === undefined || text === null) return text;
  // As in Spark, the key is itself a regular expression.
  const parameter = regexFor(`(&|^)${key}=([^&]*)`);
  const match = firstMatch(text, parameter);
  return match && groupOf(match, parameter, 2);
}

function encodeUrl(text: string): string {
  const encoded = new URLSearchParams([['', text]]).toString().slice(1);
  checkTextLength(encoded.length);
  return encoded;
}

function decodeUrl(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) {
    throw evaluationFailed(
      'CANNOT_DECODE_URL',
      'A % lacks its two hexadecimal digits. try_url_decode gives null instead.',
    );
  }
  const decodeRun = (run: string): string => Buffer.from(run.replaceAll('%', ''), 'hex').toString();
  return text.replaceAll('+', ' ').replace(/(?:%..)+/g, decodeRun);
}

const PARSE_URL = defineFunction({
  name: 'parse_url',
  usage: 'parse_url(url, part[, key])',
  summary: 'The PROTOCOL, AUTHORITY, USERINFO, HOST, PATH, QUERY, FILE or REF of a URL, or one value of its QUERY.',
  example: ["parse_url('https://a.test/p?x=1&y=2', 'QUERY', 'y')", '2'],
  args: [STRICT_STRING, STRICT_STRING],
  optional: [STRICT_STRING],
  returns: STRING,
  apply: parseUrl,
});

const URL_DECODE = defineFunction({
  name: 'url_decode',
  usage: 'url_decode(text)',
  summary: 'Reads text that is encoded as in a web form.',
  example: ["url_decode('a%26b+c')", 'a&b c'],
  args: [STRING],
  returns: STRING,
  apply: decodeUrl,
});

export const URLS: readonly FunctionDefinition[] = [
  PARSE_URL,
  tryVersion(PARSE_URL, "'not a url', 'HOST'"),
  defineFunction({
    name: 'url_encode',
    usage: 'url_encode(text)',
    summary: 'Encodes text as in a web form.',
    example: ["url_encode('a&b c')", 'a%26b+c'],
    args: [STRING],
    returns: STRING,
    apply: encodeUrl,
  }),
  URL_DECODE,
  tryVersion(URL_DECODE, "'100%'"),
];
