import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import { isObject } from '../../shared/query/settings.ts';
import { readJsonFile } from './project.ts';

export interface AwsConfig {
  readonly region?: string;
  readonly profile?: string;
}

export interface Outputs {
  /** Where they came from, as the subject of a sentence. */
  readonly origin: string;
  readonly entries: readonly (readonly [key: string, value: string])[];
}

/** Tells a pipeline that was never deployed from one that cannot be reached. */
export class NoSuchStack extends TidemarkError {
  readonly stackName: string;
  readonly region: string;

  constructor(stackName: string, region: string) {
    super('INVALID_INPUT', `There is no stack '${stackName}' in ${region}. Deploy it, or set --stack or --region.`);
    this.stackName = stackName;
    this.region = region;
  }
}

export async function outputsOfStack(stack: string, config: AwsConfig): Promise<Outputs> {
  const client = new CloudFormationClient(config);
  const region = await client.config.region().catch(() => {
    throw new TidemarkError('INVALID_INPUT', 'No AWS region is set. Give --region or --profile, or set AWS_REGION.');
  });
  try {
    const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stack }));
    const entries = (Stacks?.[0]?.Outputs ?? []).map(({ OutputKey = '', OutputValue = '' }) => {
      return [OutputKey, OutputValue] as const;
    });
    return { origin: `The stack '${stack}'`, entries };
  } catch (error) {
    // CloudFormation has no error code for this.
    if (messageOf(error).includes('does not exist')) throw new NoSuchStack(stack, region);
    throw new Error(`Cannot look up the stack '${stack}' in ${region}: ${messageOf(error)}`, { cause: error });
  } finally {
    client.destroy();
  }
}

/** Reads the outputs of one stack, or else of all in the file. */
export function outputsFromFile(path: string, stack: string | undefined): Outputs {
  const file = readJsonFile(path);
  const entries = Object.entries(isObject(file) ? file : {})
    .filter(([name]) => stack === undefined || name === stack)
    .flatMap(([, outputs]) => Object.entries(isObject(outputs) ? outputs : {}))
    .map(([key, value]) => [key, String(value)] as const);
  return { origin: stack === undefined ? path : `The stack '${stack}' of ${path}`, entries };
}
