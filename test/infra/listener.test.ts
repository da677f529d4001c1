import { Validations } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, test } from 'vitest';
import { manifestOf } from '../../shared/stack/manifest.ts';
import { addPipeline, newStack } from './support.ts';

test('a short trigger adds a small function with a schedule and an alarm, which `enabled: false` stops too', () => {
  const stack = newStack();
  Validations.of(stack.node.root).addPlugins(new AwsSolutionsChecks(stack.node.root));
  const { listener, handler, alarms } = addPipeline(stack, 'live', { enabled: false });
  const template = Template.fromStack(stack);

  expect([listener!.role, alarms!.listenerFailing]).toEqual([handler.role, expect.anything()]);
  template.hasResourceProperties('AWS::Lambda::Function', { Handler: 'listener.handler', MemorySize: 128 });
  template.resourcePropertiesCountIs('AWS::Scheduler::Schedule', { State: 'DISABLED' }, 2);
  template.resourceCountIs('AWS::Lambda::EventSourceMapping', 0);
});

test('only a trigger under a minute has a listener, unless it asks for none', () => {
  const settings = [{}, { trigger: '1 minute' }, { trigger: '59 seconds' }, { trigger: '1 second', listen: false }];
  const manifests = settings.map((each) => manifestOf({ sources: {}, queries: {}, ...each }));
  expect(manifests.map(({ hasListener }) => hasListener)).toEqual([false, false, true, false]);
});
