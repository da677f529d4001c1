// A handler in a process of its own, which prints a line after each write so that a test can choose when to kill it.
import { lambdaClients } from '../../../functions/trigger.ts';
import { connect } from '../../../shared/aws/connect.ts';
import { createHandler } from '../../../shared/runtime/handler.ts';
import { LOCAL_TUNING } from '../../../shared/runtime/tuning.ts';

const { pipeline, deployment, tuning, aheadMs } = JSON.parse(process.argv[2]!);
const services = connect(lambdaClients());
const putItem: typeof services.dynamodb.putItem = (input) =>
  services.dynamodb.putItem(input).finally(() => process.stdout.write('wrote\n'));
const clock = { ...services.clock, now: () => Date.now() + aheadMs };

await createHandler(pipeline, {
  deployment,
  tuning: { ...LOCAL_TUNING, ...tuning },
  services: { ...services, clock, dynamodb: { ...services.dynamodb, putItem } },
})();
