import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { readJsonFile } from '../deployed/project.ts';

export interface PackageJson {
  readonly name?: string;
  readonly scripts?: Readonly<Record<string, string>>;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
}

/** The folder of the running copy of this package. */
export const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve('tidemark/package.json'));

export function packageJsonIn(directory: string): PackageJson | undefined {
  const path = join(directory, 'package.json');
  return existsSync(path) ? (readJsonFile(path) as PackageJson) : undefined;
}

export function dependenciesOf(project: PackageJson | undefined): Record<string, string> {
  return { ...project?.devDependencies, ...project?.dependencies };
}

/**
 * How a new project can depend on this copy. Tidemark is not on the npm registry, so a version range will not do: it
 * is the tarball or git URL that the copy was installed from, or else its folder.
 */
export function ownOrigin(): string {
  const installer = resolve(PACKAGE_ROOT, '../..');
  const installed = basename(dirname(PACKAGE_ROOT)) === 'node_modules';
  const origin = installed ? dependenciesOf(packageJsonIn(installer)).tidemark : undefined;
  if (origin === undefined) return `file:${PACKAGE_ROOT}`;
  return origin.startsWith('file:') ? `file:${resolve(installer, origin.slice('file:'.length))}` : origin;
}
