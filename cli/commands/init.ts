import { relative } from 'node:path';
import type { Command } from 'commander';
import { scaffold, type Scaffold } from '../init/scaffold.ts';
import { printJson, printLines } from '../output/print.ts';

export function define(command: Command): void {
  command
    .argument('[directory]', 'where the project goes; files that are there already are kept', '.')
    .option(
      '--from <origin>',
      'the git URL or file:TARBALL to install Tidemark from (default: where this copy came from)',
    )
    .option('--json', 'print the outcome as JSON')
    .action((directory: string, options: { from?: string; json?: boolean }) => {
      const project = scaffold(directory, options.from);
      return options.json ? printJson(project) : printLines(describe(project));
    });
}

function describe({ directory, written, kept }: Scaffold): string[] {
  const path = relative(process.cwd(), directory);
  const sample = written.includes('sales.csv')
    ? ['npm test', 'npx tidemark run pipeline.ts --input sales=sales.csv']
    : [];
  const steps = [...(path === '' ? [] : [`cd ${shellWord(path)}`]), 'npm install', ...sample, 'npx cdk deploy'];
  const hasOwnApp = kept.includes('cdk.json') && !kept.includes('app.mts');
  return [
    `Wrote ${written.join(', ')}.`,
    ...(kept.length > 0 ? [`Kept your ${kept.join(', ')}.`] : []),
    ...(hasOwnApp ? ['Add a TidemarkPipeline to your CDK app: see node_modules/tidemark/docs/deploying.md.'] : []),
    '',
    'Next:',
    ...steps.map((step) => `  ${step}`),
  ];
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
