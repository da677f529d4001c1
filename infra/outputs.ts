import { CfnOutput } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { DEPLOYMENT_OUTPUT } from '../shared/runtime/deployment.ts';

/** The resources of a pipeline that its stack's outputs name. */
interface Resources extends Construct {
  readonly queues: ReadonlyMap<string, IQueue>;
  readonly sinkQueues: ReadonlyMap<string, IQueue>;
  readonly sinkTopics: ReadonlyMap<string, ITopic>;
  readonly resultsTable: ITable;
  readonly handler: IFunction;
}

export function createOutputs(pipeline: Resources, deploymentJson: string): void {
  for (const [source, { queueUrl }] of pipeline.queues) {
    addOutput(pipeline, `${pascalCase(source)}QueueUrl`, queueUrl, `Send the events of '${source}' here`);
  }
  for (const [variable, { queueUrl }] of pipeline.sinkQueues) {
    const subject = pascalCase(variable.toLowerCase().replace(/_?(queue)?_?(url)?$/, ''));
    addOutput(pipeline, `${subject}SinkUrl`, queueUrl, `The sink of ${variable} sends its rows here`);
  }
  for (const [variable, { topicArn }] of pipeline.sinkTopics) {
    const subject = pascalCase(variable.toLowerCase().replace(/_?(topic)?_?(arn)?$/, ''));
    addOutput(pipeline, `${subject}SinkArn`, topicArn, `The sink of ${variable} publishes its rows here`);
  }
  addOutput(pipeline, 'ResultsTableName', pipeline.resultsTable.tableName, 'Read the results here');
  addOutput(pipeline, 'FunctionName', pipeline.handler.functionName, 'The function that the schedule invokes');
  addOutput(pipeline, DEPLOYMENT_OUTPUT, deploymentJson, 'For the tidemark command');
}

/** `kind` tells one source's dead-letter queues apart. */
export function addDeadLettersOutput(pipeline: Construct, source: string, kind: string, { queueUrl }: IQueue): void {
  const description = `What a ${kind.toLowerCase()} could not deliver to '${source}' waits here`;
  addOutput(pipeline, `${pascalCase(source)}${kind}DeadLettersUrl`, queueUrl, description);
}

function addOutput(pipeline: Construct, id: string, value: string, description: string): void {
  // Keys hold only letters and digits, so `ad_clicks` and `ad-clicks` would share one.
  let free = id;
  for (let copy = 2; pipeline.node.tryFindChild(free) !== undefined; copy++) free = `${id}${copy}`;
  new CfnOutput(pipeline, free, { value, description });
}

function pascalCase(name: string): string {
  const words = name.match(/[A-Za-z0-9]+/g) ?? [];
  return words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join('');
}
