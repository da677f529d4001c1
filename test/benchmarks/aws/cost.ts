// Meters the real handler on the simulated AWS, and prices what it used.
import { parseArgs } from 'node:util';
import { METRICS } from '../../../shared/runtime/telemetry/metrics.ts';
import { measureDelays, printDelays } from './delay.ts';
import { CONSUMER_MEMORY_MB, meterHandWritten } from './hand-written.ts';
import { type Bill, billOf, PRICES, SECONDS_PER_MONTH, totalOf } from './prices.ts';
import { dollars, figure, printTable } from './report.ts';
import { DEFAULT_MEMORY_MB, Rig } from './rig.ts';
import { yahooEvent, yahooPipeline } from './yahoo.ts';

const RATES = [1, 10, 100, 1000];
const HEADLINE_RATE = 1000;
/** What the client packs into a message of 64 KB. A slower producer sends what it has each second. */
const PACKED_EVENTS = 250;
const METERED_MINUTES = 4;
const ALARMS = 6;
const CONSUMER_EVENTS = 10_000;
/** The default retention, and the margin after it. */
const LOG_DAYS = 16;

interface Measurement {
  readonly rate: number;
  readonly events: number;
  readonly seconds: number;
  readonly bill: Bill;
  /** What a month of keeping the data that was logged costs. */
  readonly loggedDollars: number;
}

const perMillion = ({ bill, events }: Pick<Measurement, 'bill' | 'events'>): number => (totalOf(bill) / events) * 1e6;
const perMonth = ({ bill, seconds }: Measurement): number => (totalOf(bill) / seconds) * SECONDS_PER_MONTH;
const storagePerMonth = ({ loggedDollars, seconds }: Measurement): number =>
  (loggedDollars / seconds) * LOG_DAYS * 86_400;
const storedDollars = ({ storedBytes: { table, bucket } }: Rig): number =>
  (table * (PRICES.tableGbMonth + PRICES.recoveryGbMonth) + bucket * PRICES.bucketGbMonth) / 2 ** 30;

async function measure(rate: number, eventsPerMessage: number): Promise<Measurement> {
  const rig = new Rig(yahooPipeline());
  const { world, queue } = rig;
  let sent = 0;
  rig.every((eventsPerMessage / rate) * 1000, () => {
    queue.send(Array.from({ length: eventsPerMessage }, () => yahooEvent(world.nowMs)).join('\n'));
    sent += eventsPerMessage;
  });
  rig.startSchedule();
  // Metering starts and ends between two triggers, once the first have found their pace.
  await rig.runFor(119_000);
  const [committed, stored] = [rig.committed, storedDollars(rig)];
  const usage = await rig.runFor(METERED_MINUTES * 60_000);
  if (sent - rig.committed > 65 * rate) throw new Error(`The pipeline fell behind at ${rate} events a second.`);
  const bill = billOf(usage, DEFAULT_MEMORY_MB);
  return {
    rate,
    events: rig.committed - committed,
    seconds: METERED_MINUTES * 60,
    bill,
    loggedDollars: storedDollars(rig) - stored,
  };
}

/** A day, so that what is done only now and then counts too. It has seen traffic, and has windows open. */
async function measureIdle(): Promise<number> {
  const rig = new Rig(yahooPipeline());
  for (let sent = 0; sent < 1000; sent++) rig.queue.send(yahooEvent(rig.world.nowMs));
  rig.startSchedule();
  await rig.runFor(599_000);
  return (totalOf(billOf(await rig.runFor(86_400_000), DEFAULT_MEMORY_MB)) / 86_400) * SECONDS_PER_MONTH;
}

/** By a straight line through the two highest rates. */
function rateCostingAsMuchAsFlink(measurements: readonly Measurement[]): number {
  const [low, high] = measurements.slice(-2) as [Measurement, Measurement];
  const [lowBill, highBill] = [low, high].map((each) => perMonth(each) + storagePerMonth(each)) as [number, number];
  return low.rate + ((PRICES.flinkMonth - lowBill) / (highBill - lowBill)) * (high.rate - low.rate);
}

function costRow(name: string, { bill, events }: Pick<Measurement, 'bill' | 'events'>): string[] {
  return [name, ...[...Object.values(bill), totalOf(bill)].map((amount) => dollars((amount / events) * 1e6, 3))];
}

async function consumer(viewsOnly: boolean): Promise<Pick<Measurement, 'bill' | 'events'>> {
  return {
    bill: billOf(await meterHandWritten(CONSUMER_EVENTS, viewsOnly), CONSUMER_MEMORY_MB),
    events: CONSUMER_EVENTS,
  };
}

const { json } = parseArgs({ options: { json: { type: 'boolean' } } }).values;
const unpacked: Measurement[] = [];
const packed: Measurement[] = [];
for (const rate of RATES) {
  unpacked.push(await measure(rate, 1));
  packed.push(await measure(rate, Math.min(rate, PACKED_EVENTS)));
}
const headline = RATES.indexOf(HEADLINE_RATE);
const handWritten = await consumer(false);
const idleDollarsPerMonth = await measureIdle();
const delays = await measureDelays();
const flinkCheaperAbove = { unpacked: rateCostingAsMuchAsFlink(unpacked), packed: rateCostingAsMuchAsFlink(packed) };
const metrics = Object.keys(METRICS).length;

printTable(
  `A million events of the yahoo query at ${figure(HEADLINE_RATE)} a second, from the queue onwards (simulated)`,
  ['Consumer', 'SQS', 'DynamoDB', 'S3', 'Lambda', 'Logs', 'Total'],
  [
    costRow('Tidemark, one event a message', unpacked[headline]!),
    costRow(`Tidemark, ${PACKED_EVENTS} events a message`, packed[headline]!),
    costRow('Hand-written: a put and an update for each event', handWritten),
    costRow('The same, for views only', await consumer(true)),
  ],
);
printTable(
  'A month of requests and compute, and of storing the log',
  ['Events a second', 'Unpacked', 'Its storage', 'Packed', 'Its storage'],
  RATES.map((rate, index) => [
    figure(rate),
    ...[unpacked[index]!, packed[index]!].flatMap((each) => [dollars(perMonth(each)), dollars(storagePerMonth(each))]),
  ]),
);
printDelays(delays);
console.log(`
Idle: ${dollars(idleDollarsPerMonth)} a month in requests and compute.
At any rate, ${metrics} metrics add ${dollars(metrics * PRICES.metricMonth)} and ${ALARMS} alarms ${dollars(ALARMS * PRICES.alarmMonth)}.
The smallest Managed Flink, at ${dollars(PRICES.flinkMonth, 0)} a month without its source stream, is cheaper above \
${figure(flinkCheaperAbove.unpacked)} events a second, or ${figure(flinkCheaperAbove.packed)} if they are packed.`);
if (json) {
  const dollarsPerMillion = perMillion(unpacked[headline]!);
  const handWrittenDollarsPerMillion = perMillion(handWritten);
  console.log(
    JSON.stringify({ dollarsPerMillion, idleDollarsPerMonth, handWrittenDollarsPerMillion, flinkCheaperAbove, delays }),
  );
}
