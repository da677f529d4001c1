import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { succeed } from './processes.ts';

const VIRTUAL_ENVIRONMENT = resolve('.venv');

export function pythonTool(name: string): string {
  return join(VIRTUAL_ENVIRONMENT, 'bin', name);
}

export async function installPythonTools(): Promise<void> {
  if (!existsSync(pythonTool('pip'))) await succeed('python3', ['-m', 'venv', VIRTUAL_ENVIRONMENT]);
  await succeed(pythonTool('pip'), ['install', '--quiet', '--requirement', 'test/deploy/requirements.txt']);
}
