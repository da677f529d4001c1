import { Alias, type IKey } from 'aws-cdk-lib/aws-kms';
import { type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { didYouMean } from '../shared/query/nearest.ts';
import type { Manifest } from '../shared/stack/manifest.ts';
import { invalidProps } from './check-props.ts';
import type { TidemarkPipelineProps } from './props.ts';

/** By the name of the environment variable in which a sink finds the topic. */
export function sinkTopics(
  parent: Construct,
  { topicVariables }: Manifest,
  props: TidemarkPipelineProps,
): Map<string, ITopic> {
  const topics = new Map(Object.entries(props.sinkTopics ?? {}));
  const unused = [...topics.keys()].find((name) => !topicVariables.includes(name));
  if (unused !== undefined) {
    throw invalidProps(`sinkTopics.${unused} is the \`env\` of no SNS sink.${didYouMean(unused, topicVariables)}`);
  }
  const scope = new Construct(parent, 'Topics');
  for (const name of topicVariables) {
    if (Object.hasOwn(props.environment ?? {}, name)) {
      throw invalidProps(`environment.${name} is a sink's topic. Pass it in sinkTopics, which also grants access.`);
    }
    if (!topics.has(name)) topics.set(name, createTopic(new Construct(scope, `${name}.sink`), props.encryptionKey));
  }
  return topics;
}

export function topicsAt(scope: Construct, arns: readonly string[]): ITopic[] {
  return arns.map((arn, index) => Topic.fromTopicArn(scope, `SinkTopic${index}`, arn));
}

/** SNS has no key that AWS owns. The policy of the one that AWS manages lets any publisher in the account use it. */
function createTopic(scope: Construct, key: IKey | undefined): Topic {
  const masterKey = key ?? Alias.fromAliasName(scope, 'Key', 'alias/aws/sns');
  return new Topic(scope, 'Default', { enforceSSL: true, masterKey });
}
