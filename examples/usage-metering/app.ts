import { App } from 'aws-cdk-lib';
import { MeteringStack } from './stack.ts';

new MeteringStack(new App(), 'usage-metering');
