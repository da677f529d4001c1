import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { readPages } from './pages.ts';

const root = fileURLToPath(new URL('../../', import.meta.url));
const pages = readPages(root);

const withoutBlocks = (markdown) => markdown.replace(/^( *)```[^]*?^\1```$/gm, '');

function anchorsOf(markdown) {
  return [...withoutBlocks(markdown).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(link, from) {
  const [file, anchor] = link.split('#');
  const target = file ? join(dirname(from), file) : from;
  if (anchor === undefined) return existsSync(join(root, target));
  return pages.some(({ name, text }) => name === target && anchorsOf(text).includes(anchor));
}

test.each(pages)('every link in $name leads somewhere', ({ name, text }) => {
  const prose = withoutBlocks(text).replace(/`[^`\n]*`/g, '');
  const links = [...prose.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => !leadsSomewhere(link, name))).toEqual([]);
});
