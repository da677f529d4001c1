import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Runs the built `tidemark dev`. `stop` gives its exit code. */
export async function runDev(cwd: string, args: string[] = [], env = {}) {
  const child = spawn(process.execPath, [COMMAND, 'dev', ...args, '--port', '0'], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGINT');
    return (await exited)[0];
  };
  let printed = '';
  for await (const line of createInterface(child.stdout)) {
    printed += `${line}\n`;
    const url = /^Open (\S+)/.exec(line)?.[1];
    if (url) return { url, printed, stop };
  }
  throw new Error(`tidemark dev ended after printing: ${printed}`);
}
