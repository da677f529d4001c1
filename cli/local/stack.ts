import { connect } from '../../shared/aws/connect.ts';
import type { Services, SnsPort, SqsPort } from '../../shared/aws/ports.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import type { Deployment } from '../../shared/runtime/deployment.ts';
import type { Handler, HandlerOptions } from '../../shared/runtime/handler-types.ts';
import { createHandler } from '../../shared/runtime/handler.ts';
import { LOCAL_TUNING } from '../../shared/runtime/tuning.ts';
import { provision } from './provision.ts';
import type { LocalServers } from './servers.ts';

/** A pipeline on the local servers: its queues, its tables and the real handler. */
export interface LocalStack {
  readonly deployment: Deployment;
  readonly services: Services;
  readonly handler: Handler;
}

export interface LocalStackOptions extends Partial<Omit<HandlerOptions, 'deployment'>> {
  /** A second deploy under the same name keeps the queues and tables, and gets a new handler. */
  readonly name?: string;
}

export async function deployLocally(
  servers: LocalServers,
  pipeline: Pipeline,
  { name = 'tidemark', services = connect(servers), ...options }: LocalStackOptions = {},
): Promise<LocalStack> {
  const { deployment, environment, standIns } = await provision(servers, pipeline, name);
  const tuning = { ...LOCAL_TUNING, ...options.tuning };
  const sqs: SqsPort = {
    ...services.sqs,
    sendMessageBatch: (input) =>
      services.sqs.sendMessageBatch({ ...input, QueueUrl: standIns.get(input.QueueUrl!) ?? input.QueueUrl }),
  };
  const sns: SnsPort = {
    publishBatch: ({ TopicArn, PublishBatchRequestEntries = [] }) =>
      sqs.sendMessageBatch({
        QueueUrl: TopicArn,
        Entries: PublishBatchRequestEntries.map(({ Message, ...entry }) => ({ ...entry, MessageBody: Message })),
      }),
  };
  return {
    deployment,
    services,
    handler: createHandler(pipeline, {
      environment,
      usesStandIns: true,
      ...options,
      deployment,
      services: { ...services, sns, sqs },
      tuning,
    }),
  };
}
