import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * A fenced block. After its language, the fence may say `file=NAME`, so that the page's other blocks can import or read
 * it, or `no-run`, for code that is only compiled. A `text` block right after an example is what that must print.
 */
export interface Block {
  language: string;
  /** Relative to the folder that the examples are written to. */
  path: string;
  line: number;
  text: string;
  runs: boolean;
  output?: string;
}

export function readPages(root: string) {
  const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  return ['README.md', ...docs.map((name) => `docs/${name}`)]
    .filter((name) => existsSync(join(root, name)))
    .map((name) => {
      const text = readFileSync(join(root, name), 'utf8');
      return { name, text, blocks: blocksOf(name, text) };
    });
}

function blocksOf(page: string, markdown: string) {
  const blocks: Block[] = [];
  let exampleEnd = -1;
  for (const { 0: whole, 2: info, 3: text, index } of markdown.matchAll(/^( *)```(.*)\n([^]*?)^\1```$/gm)) {
    const [language, ...words] = info.split(' ');
    const line = markdown.slice(0, index).split('\n').length;
    const file = words.find((word) => word.startsWith('file='))?.slice('file='.length);
    const followsExample = exampleEnd >= 0 && markdown.slice(exampleEnd, index).trim() === '';
    if (words.includes('output') && !followsExample) throw new Error(`${page}:${line} is the output of no example.`);
    if (language === 'text' && file === undefined && followsExample) {
      blocks.at(-1)!.output = text;
    } else if (language === 'ts' || file !== undefined) {
      const path = join(page, file ?? `line-${line}.ts`);
      blocks.push({ language, path, line, text, runs: language === 'ts' && !words.includes('no-run') });
      if (blocks.at(-1)!.runs) exampleEnd = index + whole.length;
    }
  }
  return blocks;
}
