import { Stack, type StackProps } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { stackNameFor } from '../shared/files/stack-name.ts';
import { invalidProps } from './check-props.ts';
import { TidemarkPipeline } from './pipeline.ts';
import type { TidemarkPipelineProps } from './props.ts';

export interface PipelineStackProps extends StackProps, Omit<TidemarkPipelineProps, 'entry'> {}

/**
 * A stack of one pipeline, which the CDK's context chooses, in cdk.json or with `-c`:
 *
 * - `pipeline`: the pipeline file.
 * - `stack`: the stack's name. By default, `sales.ts` and `sales/pipeline.ts` both deploy to `tidemark-sales`.
 * - `dashboard`: `true` adds a dashboard.
 */
export class PipelineStack extends Stack {
  readonly pipeline: TidemarkPipeline;

  constructor(scope: Construct, props: PipelineStackProps = {}) {
    const entry = scope.node.tryGetContext('pipeline') as string | undefined;
    if (entry === undefined) throw invalidProps('Name the pipeline file: npx cdk deploy -c pipeline=FILE');
    const name = (scope.node.tryGetContext('stack') as string | undefined) ?? stackNameFor(entry);
    super(scope, name, { description: 'A Tidemark pipeline: events from SQS, results in DynamoDB', ...props });

    const dashboard = String(scope.node.tryGetContext('dashboard')) === 'true';
    // This id stays out of logical ids, so the outputs get plain keys such as `ResultsTableName`.
    this.pipeline = new TidemarkPipeline(this, 'Default', { dashboard, ...props, entry });
  }
}
