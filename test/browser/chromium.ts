import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? findChromium() ?? installChromium();
  return chromium.launch({ executablePath, args: FLAGS });
}

function onPath(name: string) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

function findChromium() {
  return onPath('chromium') ?? onPath('chromium-browser') ?? onPath('google-chrome');
}

/** Only in CI: a contributor's own machine is theirs to change. */
function installChromium() {
  if (!process.env.CI || process.getuid?.() !== 0 || !onPath('apt-get')) {
    throw new Error('There is no chromium on the PATH. Install it, or set CHROMIUM to its path.');
  }
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  execFileSync('apt-get', ['update', '-qq'], { env });
  execFileSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', 'chromium', 'fonts-dejavu-core'], {
    env,
  });
  return findChromium();
}
