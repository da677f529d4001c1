// The files that the test's user writes.

/** ministack takes each batch call for an IAM action of its own. AWS does not, so only these apps grant them. */
export function batchGrants(source: string): string {
  return `pipeline.queue('${source}').grant(pipeline, 'sqs:DeleteMessageBatch', 'sqs:ChangeMessageVisibilityBatch');`;
}

export const APP = `
  import { App } from 'aws-cdk-lib';
  import { PipelineStack } from 'tidemark/cdk';

  const { pipeline } = new PipelineStack(new App(), { dashboard: true });
  ${batchGrants('sales')}`;

/** An app of a released program, with a feed. `construct` is the module that has the construct. */
export function appWithTopic(construct: string): string {
  return `
    import { App, CfnOutput } from 'aws-cdk-lib';
    import { Topic } from 'aws-cdk-lib/aws-sns';
    import { PipelineStack } from '${construct}';

    const stack = new PipelineStack(new App());
    const { pipeline } = stack;
    const topic = new Topic(stack, 'Tills');
    pipeline.addTopicFeed('sales', topic);
    new CfnOutput(stack, 'TopicArn', { value: topic.topicArn });
    ${batchGrants('sales')}`;
}

export function appToLint(entry: string): string {
  return `
    import { App, Stack } from 'aws-cdk-lib';
    import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
    import { Rule } from 'aws-cdk-lib/aws-events';
    import { Role } from 'aws-cdk-lib/aws-iam';
    import { Key } from 'aws-cdk-lib/aws-kms';
    import { Topic } from 'aws-cdk-lib/aws-sns';
    import { PipelineStack, TidemarkPipeline } from 'tidemark/cdk';

    const app = new App();
    new PipelineStack(app);

    const stack = new Stack(app, 'Everything');
    const pipeline = new TidemarkPipeline(stack, 'Pipeline', {
      entry: ${JSON.stringify(entry)},
      encryptionKey: new Key(stack, 'Key'),
      alarms: { actions: [new SnsAction(new Topic(stack, 'Pager'))] },
      dashboard: true,
    });
    pipeline.addTopicFeed('ad_clicks', new Topic(stack, 'Clicks'));
    pipeline.addTopicFeed('orders', new Topic(stack, 'Tills', { fifo: true }));
    pipeline.addRuleFeed('orders', new Rule(stack, 'Orders', { eventPattern: { source: ['shop'] } }));
    pipeline.grantOperate(Role.fromRoleName(stack, 'Operator', 'operator'));`;
}

export function pipeline(queries: string[], settings = ''): string {
  return `
    import { DynamoDB } from '@aws-sdk/client-dynamodb';
    import { definePipeline } from 'tidemark';

    export default definePipeline({
      sources: {
        sales: {
          schema: { id: 'string', ts: 'timestamp', store: 'string', price: 'double' },
          watermark: { column: 'ts', delay: '10 minutes' },
        },
      },
      queries: { ${queries.join(', ')} },
      ${settings}
    });`;
}

export function hourly({ from = 'sales', where = 'true', window = '1 hour', settings = '' }): string {
  const sql = `
    SELECT window.start AS hour, store, count(*) AS sales, sum(price) AS revenue
    FROM ${from} WHERE ${where}
    GROUP BY window(ts, '${window}'), store`;
  return `hourly: { sql: ${JSON.stringify(sql)}, ${settings} }`;
}

export const TOTALS = `totals: {
  outputMode: 'update',
  partitions: 2,
  sql: 'SELECT store, sum(price) AS revenue FROM sales GROUP BY store',
}`;

/** Its sink makes a call that nothing has granted. */
export const UNGRANTED = `ungranted: {
  sql: 'SELECT id FROM sales',
  sink: { foreachBatch: () => new DynamoDB().listTables() },
}`;
