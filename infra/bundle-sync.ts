import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { App, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { TidemarkError, type ErrorCode } from '../shared/query/errors.ts';
import type { Manifest } from './manifest.ts';
import { modulePath } from './module-path.ts';
import type { TidemarkPipelineProps } from './props.ts';

export type BundleReply =
  { readonly manifest: Manifest } | { readonly error: { readonly code: ErrorCode; readonly message: string } };

export interface Bundle {
  readonly directory: string;
  readonly manifest: Manifest;
}

/** By directory. An app may deploy one pipeline to many stacks. */
const manifests = new Map<string, Manifest>();

/** Checks a pipeline, and bundles it into a folder of the cloud assembly. */
export function bundleSync(scope: Construct, { entry, environment = {} }: TidemarkPipelineProps): Bundle {
  const file = resolve(entry);
  const known = Object.fromEntries(Object.entries(environment).filter(([, value]) => !Token.isUnresolved(value)));
  const hash = createHash('sha256').update(JSON.stringify([file, known]));
  const directory = resolve(App.of(scope)!.outdir, `bundle-${hash.digest('hex').slice(0, 16)}`);
  if (!manifests.has(directory)) manifests.set(directory, bundleInChild(file, directory, known));
  return { directory, manifest: manifests.get(directory)! };
}

/**
 * Loading a pipeline is asynchronous and a construct's constructor is not, so a child process does the work. That also
 * keeps the pipeline's own imports and side effects out of the CDK app.
 */
function bundleInChild(file: string, directory: string, environment: Record<string, string>): Manifest {
  const script = modulePath('infra/bundle-process');
  const child = spawnSync(process.execPath, [...loaderFor(script), script, file, directory], {
    // The pipeline sees what it will see on Lambda, except for options that are meant for Lambda's own Node.
    env: { ...process.env, ...environment, NODE_OPTIONS: process.env.NODE_OPTIONS },
    // Standard output belongs to `cdk synth`, so what the pipeline prints goes to standard error.
    stdio: ['ignore', 2, 2, 'pipe'],
    encoding: 'utf8',
  });
  const answer = child.output?.[3];
  if (!answer) throw child.error ?? new Error(`Bundling ${file} ended with ${child.signal ?? child.status}.`);

  const reply = JSON.parse(answer) as BundleReply;
  if ('error' in reply) throw new TidemarkError(reply.error.code, reply.error.message);
  return reply.manifest;
}

/** A checkout runs its TypeScript as it is. */
function loaderFor(script: string): string[] {
  if (!script.endsWith('.ts')) return [];
  return ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href];
}
