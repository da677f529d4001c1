import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'node:util';
import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { Command } from 'commander';
import type { Pipeline } from 'tidemark';
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { reportError } from '../../cli/exit.ts';
import { provision } from '../../cli/local/provision.ts';
import { startLocalServers, type LocalServers } from '../../cli/local/servers.ts';
import { connect } from '../../shared/aws/connect.ts';
import type { Services } from '../../shared/aws/ports.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import type { Handler } from '../../shared/runtime/handler-types.ts';
import { createHandler } from '../../shared/runtime/handler.ts';
import { LOCAL_TUNING } from '../../shared/runtime/tuning.ts';

/** Runs a command in this process. */
export async function tidemark(name: string, ...args: string[]) {
  const printed = { stdout: '', stderr: '' };
  const printError = (...parts: unknown[]) => void (printed.stderr += `${format(...parts)}\n`);
  const spies = [
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((printed.stdout += String(text)) || true)),
    vi.spyOn(console, 'error').mockImplementation(printError),
    vi.spyOn(console, 'warn').mockImplementation(printError),
  ];
  const command = new Command(name).exitOverride().configureOutput({ writeErr: printError });
  (await import(`../../cli/commands/${name}.ts`)).define(command);
  const exitCode = await command.parseAsync(args, { from: 'user' }).then(() => process.exitCode ?? 0, reportError);
  process.exitCode = undefined;
  for (const spy of spies) spy.mockRestore();
  const records = () => printed.stdout.split('\n').flatMap((line) => (line === '' ? [] : JSON.parse(line)));
  return { exitCode, ...printed, records };
}

/** A folder for one test. */
export function newFolder() {
  const path = mkdtempSync(join(tmpdir(), 'tidemark-test-'));
  onTestFinished(() => rmSync(path, { recursive: true }));
  const write = (name: string, contents: string | object): string => {
    writeFileSync(join(path, name), typeof contents === 'string' ? contents : JSON.stringify(contents));
    return join(path, name);
  };
  return { path, write };
}

/** Starts the local servers for a test file, and points the commands at them. Gives the way to deploy there. */
export function useLocalAws(): (pipeline: Pipeline) => Promise<LocalStack> {
  let servers: LocalServers;
  let stacks = 0;
  beforeAll(async () => {
    servers = await startLocalServers();
    for (const [name, value] of Object.entries(servers.environment)) vi.stubEnv(name, value);
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await servers.stop();
  });
  return async (pipeline) => {
    const stack = new LocalStack(servers, `shop${++stacks}`);
    await stack.deploy(pipeline);
    return stack;
  };
}

class LocalStack {
  readonly folder = newFolder();
  readonly servers: LocalServers;
  readonly services: Services;
  readonly name: string;
  deployment!: Deployment;
  trigger!: Handler;
  #outputsFile!: string;
  pipelineFile!: string;

  constructor(servers: LocalServers, name: string) {
    this.servers = servers;
    this.services = connect(servers);
    this.name = name;
  }

  async deploy(pipeline: Pipeline): Promise<void> {
    ({ deployment: this.deployment } = await provision(this.servers, pipeline, this.name));
    this.trigger = createHandler(pipeline, {
      deployment: this.deployment,
      services: this.services,
      tuning: LOCAL_TUNING,
    });
    const outputs = { [this.name]: { TidemarkDeployment: JSON.stringify(this.deployment) } };
    this.#outputsFile = this.folder.write('outputs.json', outputs);
    this.pipelineFile = this.folder.write('pipeline.json', pipeline);
  }

  /** Sends events to the source `sales`, in one message. */
  async send(...events: object[]): Promise<void> {
    const message = { QueueUrl: this.deployment.queues.sales, MessageBody: JSON.stringify(events) };
    await this.servers.sqs.send(new SendMessageCommand(message));
  }

  async process(...events: object[]): Promise<void> {
    await this.send(...events);
    await this.trigger();
  }

  tidemark(name: string, ...args: string[]) {
    return tidemark(name, ...args, '--outputs-file', this.#outputsFile);
  }
}

export const SALES = {
  schema: { ts: 'timestamp', store: 'string', price: 'double' },
  watermark: { column: 'ts', delay: '10 minutes' },
};

export const HOURLY = {
  sql: `SELECT window.start AS hour, store, sum(price) AS revenue FROM sales GROUP BY window(ts, '1 hour'), store`,
};

export const TOTALS = {
  outputMode: 'update',
  sql: 'SELECT store, sum(price) AS revenue FROM sales GROUP BY store',
} as const;

export function shop(queries: Pipeline['queries']): Pipeline {
  return { sources: { sales: SALES }, queries };
}

export function sale(time: string, store: string | null, price: unknown) {
  return { ts: `2024-01-01T${time}:00Z`, store, price };
}
