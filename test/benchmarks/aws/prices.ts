import type { Usage } from '../../simulation/aws/usage.ts';

/** In US dollars, for us-east-1 in 2026, without free tiers. */
export const PRICES = {
  sqsRequest: 0.4e-6,
  writeUnit: 0.625e-6,
  readUnit: 0.125e-6,
  s3Put: 5e-6,
  s3Get: 0.4e-6,
  invocation: 0.2e-6,
  armGbSecond: 0.0000133334,
  logGb: 0.5,
  tableGbMonth: 0.25,
  recoveryGbMonth: 0.2,
  bucketGbMonth: 0.023,
  metricMonth: 0.3,
  alarmMonth: 0.1,
  /** The smallest Managed Flink application: two KPUs at 0.11 an hour, and 50 GB at 0.10. */
  flinkMonth: 2 * 0.11 * 730 + 50 * 0.1,
};

export const SECONDS_PER_MONTH = 730 * 3600;

const LISTENER_MB = 128;

export type Bill = Record<'sqs' | 'dynamodb' | 's3' | 'lambda' | 'logs', number>;

export function billOf(usage: Usage, memoryMb: number): Bill {
  const gbSeconds = (usage.runningMs / 1000) * (memoryMb / 1024) + (usage.listeningMs / 1000) * (LISTENER_MB / 1024);
  return {
    sqs: usage.sqsRequests * PRICES.sqsRequest,
    dynamodb: usage.writeUnits * PRICES.writeUnit + usage.readUnits * PRICES.readUnit,
    s3: (usage.s3Puts + usage.s3Lists) * PRICES.s3Put + usage.s3Gets * PRICES.s3Get,
    lambda: usage.invocations * PRICES.invocation + gbSeconds * PRICES.armGbSecond,
    logs: (usage.logBytes / 2 ** 30) * PRICES.logGb,
  };
}

export function totalOf(bill: Bill): number {
  return bill.sqs + bill.dynamodb + bill.s3 + bill.lambda + bill.logs;
}
