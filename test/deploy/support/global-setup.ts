// Starts ministack and installs the packed package, once for all the files.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { type Ministack, startMinistack } from './ministack.ts';
import { succeed } from './processes.ts';
import { Project } from './project.ts';

declare module 'vitest' {
  interface ProvidedContext {
    readonly ministack: Omit<Ministack, 'stop'>;
    readonly scratch: string;
    readonly tarball: string;
    /** The folder that `tidemark init` has set up. */
    readonly installedProject: string;
  }
}

export default async function setUp(vitest: TestProject): Promise<() => Promise<void>> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const scratch = mkdtempSync(join(tmpdir(), 'tidemark-deploy-'));
  const { environment, logFile, ...ministack } = await startMinistack(join(scratch, 'aws'));
  const tearDown = async () => {
    await ministack.stop();
    rmSync(scratch, { recursive: true, force: true });
  };
  try {
    const tarball = join(scratch, (await succeed('npm', ['pack', '--silent', '--pack-destination', scratch])).trim());
    const project = new Project(join(scratch, 'shop'), environment);
    await project.init(tarball);
    vitest.provide('ministack', { environment, logFile });
    vitest.provide('scratch', scratch);
    vitest.provide('tarball', tarball);
    vitest.provide('installedProject', project.directory);
    return tearDown;
  } catch (error) {
    await tearDown();
    throw error;
  }
}
