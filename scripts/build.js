// Builds dist/ afresh, unless it was built from these very sources. Other tasks may be using it meanwhile.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import './generate-parser.js';

const FOLDERS = ['cli', 'functions', 'infra', 'scripts', 'shared'];
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];
const PARSER = 'shared/sql/parser.generated.js';
const STAMP = 'dist/.sources';

function digestOfSources() {
  const paths = FOLDERS.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  const files = [...paths, ...SETTINGS].filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  return files.reduce((hash, file) => hash.update(file).update(readFileSync(file)), createHash('sha256')).digest('hex');
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const digest = digestOfSources();
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== digest) {
  rmSync('dist', { recursive: true, force: true });
  execSync('tsc -p tsconfig.build.json', { stdio: ['ignore', 2, 2] });
  chmodSync('dist/cli/main.js', 0o755);
  cpSync(PARSER, join('dist', PARSER));
  await import('./build-commonjs.js');
  await import('./join-engine.js');
  await import('./build-dev-page.js');
  writeFileSync(STAMP, digest);
}
