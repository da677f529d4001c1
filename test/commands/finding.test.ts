import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { mockClient } from 'aws-sdk-client-mock';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { findDeployed } from '../../cli/deployed/find.ts';
import { findProject } from '../../cli/deployed/project.ts';
import { newFolder, shop, tidemark, TOTALS } from './support.ts';

const outputOf = (name: string) => JSON.stringify({ name, queues: {} });

function cloudFormationFails(message: string) {
  const mock = mockClient(CloudFormationClient);
  onTestFinished(() => mock.restore());
  mock.on(DescribeStacksCommand).rejects(new Error(message));
}

let folder: ReturnType<typeof newFolder>;

beforeEach(() => {
  folder = newFolder();
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(folder.path);
  return () => cwd.mockRestore();
});

test('the stack is the one that `cdk deploy` makes from this folder', () => {
  expect(findProject()).toEqual({});
  folder.write('package.json', { name: '@acme/shop' });
  folder.write('pipeline.json', {});
  expect(findProject().stack).toBe('tidemark-acme-shop');
  expect(findProject('ad_clicks.ts').stack).toBe('tidemark-ad-clicks');
  folder.write('cdk.json', { context: { pipeline: 'fraud/pipeline.ts' } });
  expect(findProject().stack).toBe('tidemark-fraud');
  folder.write('cdk.json', { context: { stack: 'staging' } });
  expect(findProject().stack).toBe('staging');
});

test('one of several pipelines in a stack must be named', async () => {
  const outputs = { NorthTidemarkDeployment1A: outputOf('north'), SouthTidemarkDeployment2B: outputOf('south') };
  const outputsFile = folder.write('outputs.json', { Shop: outputs });

  await expect(findDeployed({ outputsFile })).rejects.toThrow("with --name. Choose from 'north' and 'south'.");
  expect((await findDeployed({ outputsFile, name: 'south' })).deployment.name).toBe('south');
  await expect(findDeployed({ outputsFile, stack: 'Other' })).rejects.toThrow('holds no Tidemark pipeline');
});

test('a missing stack is an error, except for a check before the first deploy', async () => {
  cloudFormationFails('Stack with id tidemark-shop does not exist');
  const file = folder.write('shop.json', shop({ totals: TOTALS }));

  expect(await tidemark('status', '--pipeline', file)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("There is no stack 'tidemark-shop' in us-east-1"),
  });
  expect(await tidemark('check', file)).toMatchObject({ exitCode: 0, stdout: 'The pipeline is valid: totals.\n' });
  expect(await tidemark('check', file, '--stack', 'prdo')).toMatchObject({ exitCode: 2 });
});

test('a check that cannot reach the stack fails, unless it is offline', async () => {
  cloudFormationFails('Access denied');
  const file = folder.write('shop.json', shop({ totals: TOTALS }));

  expect(await tidemark('check', file)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('Access denied'),
  });
  expect((await tidemark('check', file, '--offline', '--json')).records()).toEqual([
    { safe: true, compared: false, queries: [], sources: [] },
  ]);
});
