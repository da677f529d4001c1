import { readFileSync } from 'node:fs';
import { beforeEach, inject, onTestFailed, vi } from 'vitest';
import { clientsFor } from './ministack.ts';
import { succeed } from './processes.ts';
import { Project } from './project.ts';

export const PATIENCE = { timeout: 240_000, interval: 1000 };

export function showLogOnFailure(): void {
  beforeEach(() => onTestFailed(() => console.error(readFileSync(inject('ministack').logFile, 'utf8').slice(-6000))));
}

/** A project whose pipeline has the source `sales`, and what its user does with it. */
export class Shop extends Project {
  readonly aws = clientsFor(inject('ministack').environment);
  /** Those of the last deploy. */
  outputs: Record<string, string> = {};

  constructor(directory: string) {
    super(directory, inject('ministack').environment);
  }

  /** The CDK's own template linter takes longer than all the rest of a synthesis, so it runs only once. */
  cdk(args: string[], { validate = false } = {}): Promise<string> {
    const { cwd, env } = this.options;
    return succeed(this.bin('cdk'), ['--no-notices', ...args], { cwd, env: { ...env, CDK_VALIDATION: `${validate}` } });
  }

  async deploy(options?: { validate: boolean }): Promise<void> {
    await this.cdk(['deploy', '--require-approval', 'never', '--outputs-file', 'outputs.json'], options);
    const [outputs] = Object.values<Record<string, string>>(JSON.parse(this.read('outputs.json')));
    // In the example's own stack, an output's name has the construct's id before it and a hash after it.
    const plain = (name: string) => name.replace(/^Metering(.*)[0-9A-F]{8}$/, '$1');
    this.outputs = Object.fromEntries(Object.entries(outputs!).map(([name, value]) => [plain(name), value]));
  }

  async tidemark(...args: string[]) {
    const lines = (await this.succeed('tidemark', ...args, '--json')).trim().split('\n');
    return lines.map((line) => JSON.parse(line));
  }

  sell(...sales: [time: string, store: string, price: number][]): Promise<void> {
    return this.send(sales.map(([time, store, price]) => ({ ts: `2024-01-01T${time}:00Z`, store, price })));
  }

  async send(events: object[]): Promise<void> {
    await this.aws.sqs.sendMessage({ QueueUrl: this.outputs.SalesQueueUrl, MessageBody: JSON.stringify(events) });
  }

  /** Waiting for the schedule would take a minute each time. */
  triggerUntil(check: () => Promise<void>): Promise<void> {
    return vi.waitFor(async () => {
      await this.aws.lambda.invoke({ FunctionName: this.outputs.FunctionName });
      await check();
    }, PATIENCE);
  }

  async revenues(query: string): Promise<string[]> {
    const { Items = [] } = await this.aws.dynamodb.query({
      TableName: this.outputs.ResultsTableName,
      KeyConditionExpression: 'pk = :query',
      ExpressionAttributeValues: { ':query': { S: query } },
    });
    return Items.map(({ sk, revenue }) => `${sk!.S} ${revenue!.N}`);
  }
}
