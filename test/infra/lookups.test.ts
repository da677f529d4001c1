import { Match, Template } from 'aws-cdk-lib/assertions';
import { AttributeType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Key } from 'aws-cdk-lib/aws-kms';
import { expect, test } from 'vitest';
import { addPipeline, newStack, permissionsOf, templateOf } from './support.ts';

const NAMED = 'arn:AWS::Partition:dynamodb:AWS::Region:AWS::AccountId:table';
const grantsOf = (template: Template) =>
  permissionsOf(template, 'PipelineRole').filter((line) => /BatchGetItem|kms:/.test(line));

test("the function may read a look-up's table, and use its key", () => {
  const stack = newStack();
  const partitionKey = { name: 'id', type: AttributeType.STRING };
  const BANS = new Table(stack, 'Bans', { partitionKey, encryptionKey: new Key(stack, 'Key') });
  addPipeline(stack, 'lookups', { lookupTables: { BANS } });
  const template = Template.fromStack(stack);
  expect(grantsOf(template)).toEqual([
    'Bans: dynamodb:BatchGetItem',
    'Key: kms:Decrypt',
    `${NAMED}/customers: dynamodb:BatchGetItem`,
  ]);
  template.hasResourceProperties('AWS::Lambda::Function', {
    Environment: { Variables: { BANS: stack.resolve(BANS.tableName) } },
  });
});

test('`environment` may name the table of an env, and something must', () => {
  const template = templateOf('lookups', { environment: { BANS: 'bans' } });
  expect(grantsOf(template)).toContain(`${NAMED}/bans: dynamodb:BatchGetItem`);
  expect(() => templateOf('lookups')).toThrow('Pass it as lookupTables: { BANS: table }.');
});

test('an SNS sink gets an encrypted topic for its env, and the function may publish to that and to a named one', () => {
  const template = templateOf('lookups', { environment: { BANS: 'bans' } });
  expect(permissionsOf(template, 'PipelineRole').filter((line) => line.includes('sns:Publish'))).toEqual([
    'PipelineTopicsALERTSTOPICARNsink: sns:Publish',
    'arn:aws:sns:eu-north-1:111122223333:audit: sns:Publish',
  ]);
  template.hasResourceProperties('AWS::SNS::Topic', { KmsMasterKeyId: Match.anyValue() });
  template.hasResourceProperties('AWS::Lambda::Function', {
    Environment: { Variables: { ALERTS_TOPIC_ARN: { Ref: Match.stringLikeRegexp('Topics') } } },
  });
  expect(Object.keys(template.findOutputs('*')).join()).toContain('AlertsSinkArn');
});
