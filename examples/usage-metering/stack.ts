import { fileURLToPath } from 'node:url';
import { CfnOutput, Stack, type StackProps } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { TidemarkPipeline } from 'tidemark/cdk';

/** The application's own table of plans, and the pipeline that looks customers up in it. */
export class MeteringStack extends Stack {
  readonly pipeline: TidemarkPipeline;

  constructor(scope: Construct, id: string, props?: StackProps) {
    super(scope, id, props);
    const plans = new Table(this, 'Plans', {
      partitionKey: { name: 'id', type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
    });
    this.pipeline = new TidemarkPipeline(this, 'Metering', {
      entry: fileURLToPath(new URL('pipeline.ts', import.meta.url)),
      lookupTables: { PLANS_TABLE: plans },
    });
    new CfnOutput(this, 'PlansTableName', { value: plans.tableName });
  }
}
