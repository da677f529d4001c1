// What `npx cdk deploy` runs. cdk.json names the pipeline file, and `-c pipeline=FILE` deploys another.
import { App } from 'aws-cdk-lib';
import { PipelineStack } from 'tidemark/cdk';

// Settings such as memorySize go in a second argument. The stack's `pipeline` has the grants and the feeds.
new PipelineStack(new App());
