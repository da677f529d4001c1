import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { dependenciesOf, ownOrigin, PACKAGE_ROOT, packageJsonIn, type PackageJson } from './own-package.ts';

export interface Scaffold {
  readonly directory: string;
  readonly written: readonly string[];
  /** Files that were there already. They are left as they are. */
  readonly kept: readonly string[];
}

const TOOLS = ['@types/node', 'aws-cdk', 'aws-cdk-lib', 'constructs', 'tsx', 'typescript', 'vitest'];

/** Writes a project, or adds what an existing one lacks. It overwrites no file but package.json, which it extends. */
export function scaffold(path: string, origin: string | undefined): Scaffold {
  const directory = resolve(path);
  const exists = (name: string): boolean => existsSync(join(directory, name));
  const project = packageJsonIn(directory) ?? newPackage(directory);
  // `npm init` says CommonJS, where a script can neither await at its top nor import the pipeline plainly.
  const packageJson = { ...extendPackage(project, origin), ...(!mayHoldCode(directory) && { type: 'module' }) };
  const pipelineFile = exists('pipeline.json') && !exists('pipeline.ts') ? 'pipeline.json' : 'pipeline.ts';
  const cdkJson = { app: 'node --import tsx app.mts', context: { pipeline: pipelineFile } };

  // The files of a group make sense only together.
  const groups: Record<string, string>[] = [
    { [pipelineFile]: template('pipeline.ts'), ...templates('pipeline.test.ts', 'sales.csv') },
    { 'cdk.json': asJson(cdkJson), ...templates('app.mts') },
    templates('tsconfig.json'),
    templates('README.md'),
    // npm leaves a file called .gitignore out of a package.
    { '.gitignore': template('gitignore') },
  ];
  const kept = groups.flatMap((group) => Object.keys(group)).filter(exists);
  const files = groups.filter((group) => !Object.keys(group).some(exists)).flatMap((group) => Object.entries(group));
  files.push(['package.json', asJson(packageJson)]);

  mkdirSync(directory, { recursive: true });
  for (const [name, text] of files) writeFileSync(join(directory, name), text);
  return { directory, written: files.map(([name]) => name), kept };
}

/** Code that the folder's owner wrote may rely on its module system. The pipeline file works with either. */
function mayHoldCode(directory: string): boolean {
  const entries = existsSync(directory) ? readdirSync(directory, { withFileTypes: true }) : [];
  return entries
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules' && name !== 'pipeline.ts')
    .some((entry) => entry.isDirectory() || /\.[jt]sx?$/.test(entry.name));
}

function newPackage(directory: string): object {
  const words =
    basename(directory)
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join('-');
  // A package cannot depend on one of its own name.
  return { name: name === '' || name === 'tidemark' ? 'pipeline' : name, private: true, type: 'module' };
}

function extendPackage(project: PackageJson, origin: string | undefined): PackageJson {
  const present = dependenciesOf(project);
  const versions = dependenciesOf(packageJsonIn(PACKAGE_ROOT));
  const tools = TOOLS.filter((name) => present[name] === undefined).map((name) => [name, versions[name]!] as const);
  // The placeholder of `npm init` is no script to keep.
  const scripts = Object.entries(project.scripts ?? {}).filter(([, script]) => !script.includes('no test specified'));
  const tidemark = origin ?? (present.tidemark === undefined ? ownOrigin() : undefined);
  return {
    ...project,
    scripts: { test: 'vitest run', typecheck: 'tsc', ...Object.fromEntries(scripts) },
    dependencies: tidemark === undefined ? project.dependencies : { ...project.dependencies, tidemark },
    devDependencies: { ...project.devDependencies, ...Object.fromEntries(tools) },
  };
}

function template(name: string): string {
  return readFileSync(join(PACKAGE_ROOT, 'cli/template', name), 'utf8');
}

function templates(...names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, template(name)]));
}

function asJson(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}
