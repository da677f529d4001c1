import type { Services } from '../../../shared/aws/ports.ts';
import { EXPIRY_RULES } from '../../../shared/store/prefixes.ts';
import { describeCall } from './describe-call.ts';
import { SimulatedDynamoDb } from './dynamodb.ts';
import type { Instance } from './instance.ts';
import type { Item } from './item-rules.ts';
import { SimulatedS3 } from './s3.ts';
import { SimulatedSns } from './sns.ts';
import { SimulatedSqs } from './sqs.ts';
import { type Fault, serviceError, type World } from './world.ts';

const SDK_ATTEMPTS = 4;
const SDK_TIMEOUT_MS = 5000;
const THROTTLING = new Set(['ThrottlingException', 'SlowDown']);
const RETRYABLE = new Set([...THROTTLING, 'InternalServerError', 'TimeoutError']);
/** Most calls are reads, but it is around those that change something that a fault can do harm. */
const WEIGHTS: Record<string, number> = {
  putItem: 4,
  deleteItem: 4,
  batchWriteItem: 4,
  putObject: 4,
  deleteObject: 4,
  receiveMessage: 2,
  batchGetItem: 8,
};
/** A result that lands late does harm only if its row has changed or gone by then, so many must. */
const SLOW_RESULT_WEIGHT = 30;
const S3_SLOWNESS = 5;
/** Longer than the SDK keeps trying, than a message stays hidden, and than an invocation lasts. */
const THROTTLES_MS = [8000, 8000, 50_000, 130_000];
const FREEZES_MS = [3000, 20_000, 70_000, 150_000, 400_000, 900_000];

/** A call's round trip, in milliseconds. */
export type Latency = (operation: string, input: object) => number;

export function usualLatency({ random }: World, receiveMs?: number): Latency {
  return (operation, input) => {
    if (operation === 'receiveMessage' && receiveMs !== undefined) return receiveMs;
    return random.between(4, 40) * ('Bucket' in input ? S3_SLOWNESS : 1);
  };
}

type Outcome = { readonly output: object; readonly error?: undefined } | { readonly error: Error };

interface Call {
  readonly instance: Instance;
  /** The deadline of the invocation that made it. */
  readonly deadlineMs: number;
  readonly operation: string;
  readonly input: object;
  serve(answer: (output: object) => void): void;
}

/** The way from a process to the services and back: latency, the faults of a call, and the SDK's retries. */
export class Network {
  readonly dynamodb: SimulatedDynamoDb;
  readonly s3: SimulatedS3;
  readonly sqs: SimulatedSqs;
  readonly sns: SimulatedSns;
  /** The call that is taking effect. */
  serving?: Call;
  /** Told of each call that a service refuses, other than by throttling. */
  onRefusal?: (error: Error, input: object) => void;
  readonly #world: World;
  readonly #latency: Latency;
  /** By operation. */
  readonly #throttledUntilMs = new Map<string, number>();

  constructor(world: World, latency: Latency = usualLatency(world)) {
    this.#world = world;
    this.#latency = latency;
    this.dynamodb = new SimulatedDynamoDb(world);
    this.s3 = new SimulatedS3(world, EXPIRY_RULES);
    this.sqs = new SimulatedSqs(world);
    this.sns = new SimulatedSns(this.sqs);
  }

  servicesOf(instance: Instance): Services {
    const remote = (operation: string, serve: (input: never, answer: (output: object) => void) => void) => {
      return (input: object): Promise<never> => {
        const { deadlineMs } = instance;
        return this.#call({ instance, deadlineMs, operation, input, serve: (answer) => serve(input as never, answer) });
      };
    };
    const portOf = <Name extends string>(service: Record<Name, (input: never) => object>, names: Name[]) => {
      const calls = names.map((name) => [name, remote(name, (input, answer) => answer(service[name](input)))]);
      return Object.fromEntries(calls) as Record<Name, ReturnType<typeof remote>>;
    };
    return {
      dynamodb: portOf(this.dynamodb, ['getItem', 'putItem', 'deleteItem', 'batchWriteItem', 'batchGetItem', 'query']),
      s3: portOf(this.s3, ['getObject', 'putObject', 'deleteObject', 'listObjectsV2']),
      sns: portOf(this.sns, ['publishBatch']),
      sqs: {
        ...portOf(this.sqs, ['sendMessageBatch', 'deleteMessageBatch', 'changeMessageVisibilityBatch']),
        ...portOf(this.sqs, ['getQueueAttributes']),
        receiveMessage: remote('receiveMessage', (input, answer) => this.sqs.receiveMessage(input, answer)),
      },
      clock: instance.clock,
      random: this.#world.random.next,
    };
  }

  async #call(call: Call): Promise<never> {
    const { random } = this.#world;
    const isDoomed = this.#strikes('failedCall', call);
    for (let attempts = 1, throttled = 0; ; attempts++) {
      const outcome = await new Promise<Outcome>((resolve) => this.#send(call, isDoomed, resolve));
      const $metadata = { attempts, throttled };
      if (!outcome.error) return Object.assign(outcome.output, { $metadata }) as never;
      if (attempts === SDK_ATTEMPTS || !RETRYABLE.has(outcome.error.name)) {
        throw Object.assign(outcome.error, { $metadata });
      }
      if (THROTTLING.has(outcome.error.name)) throttled += 1;
      await call.instance.clock.sleep(random.next() * 250 * 2 ** attempts);
    }
  }

  #send(call: Call, isDoomed: boolean, settle: (outcome: Outcome) => void): void {
    const { scheduler, random } = this.#world;
    const { instance } = call;
    if (!instance.isAlive) return;
    if (this.#strikes('crashBefore', call)) return instance.crash();
    if (this.#strikes('freeze', call)) instance.freeze(this.#world.freezeMs ?? random.pick(FREEZES_MS));
    const oneWayMs = this.#latency(call.operation, call.input) / 2;
    const replyAt = (atMs: number, outcome: Outcome): void =>
      scheduler.at(atMs, () => instance.run(() => settle(outcome)));
    const timedOut = (): Outcome => ({ error: serviceError('TimeoutError', 'No reply came.') });

    const arrive = (): void => {
      if (isDoomed || this.#isThrottled(call)) {
        return replyAt(scheduler.nowMs + oneWayMs, { error: refusalOf(call, isDoomed) });
      }
      if (this.#strikes('slowRequest', call)) {
        scheduler.after(random.between(SDK_TIMEOUT_MS, 90_000), () => this.#serve(call, () => {}));
        return replyAt(scheduler.nowMs + SDK_TIMEOUT_MS, timedOut());
      }
      this.#serve(call, (outcome) => {
        if (this.#strikes('crashAfter', call)) instance.crash();
        else if (this.#strikes('lostReply', call))
          replyAt(scheduler.nowMs + random.pick([9, SDK_TIMEOUT_MS]), timedOut());
        else replyAt(scheduler.nowMs + oneWayMs, outcome);
      });
    };
    scheduler.whenSettled(() => {
      instance.chargeForCall();
      scheduler.at(Math.max(instance.freeAtMs, scheduler.nowMs) + oneWayMs, arrive);
    });
  }

  #serve(call: Call, reply: (outcome: Outcome) => void): void {
    const answer = (outcome: Outcome): void => {
      const result = outcome.error ?? outcome.output;
      this.#world.note(call.instance.name, () => describeCall(call.operation, call.input, result));
      reply(outcome);
    };
    // Nothing could guard against a receive that hides messages after its invocation must have ended: see guarantees.md.
    if (call.operation === 'receiveMessage' && this.#world.nowMs > call.deadlineMs) return answer({ output: {} });
    this.serving = call;
    try {
      call.serve((output) => answer({ output }));
    } catch (thrown) {
      const error = thrown as Error;
      if (!RETRYABLE.has(error.name)) this.onRefusal?.(error, call.input);
      answer({ error });
    }
  }

  #isThrottled(call: Call): boolean {
    const { nowMs, random } = this.#world;
    if (nowMs < (this.#throttledUntilMs.get(call.operation) ?? 0)) {
      call.instance.mishaps += 1;
      return true;
    }
    if (!this.#strikes('longThrottle', call)) return this.#strikes('throttle', call);
    this.#throttledUntilMs.set(call.operation, nowMs + random.pick(THROTTLES_MS));
    return true;
  }

  #strikes(fault: Fault, { instance, operation, input }: Call): boolean {
    const aim = this.#world.aims[fault];
    if (aim !== undefined && !new RegExp(aim).test(`${operation} ${targetOf(input)}`)) return false;
    const isSlowResult =
      fault === 'slowRequest' && operation === 'putItem' && 'TableName' in input && input.TableName === 'results';
    const weight = isSlowResult ? SLOW_RESULT_WEIGHT : (WEIGHTS[operation] ?? 1);
    const strikes = this.#world.strikes(fault, aim === undefined ? weight : 1);
    if (strikes) instance.mishaps += 1;
    return strikes;
  }
}

/** The results table, or the partition key of an item in the state table. */
function targetOf({ TableName, Item, Key = Item }: { TableName?: string; Item?: Item; Key?: Item }): string {
  return TableName === 'results' ? TableName : (Key?.pk?.S ?? '');
}

function refusalOf({ input }: Call, isDoomed: boolean): Error {
  if (isDoomed) return serviceError('InternalServerError', 'The service has failed.');
  return serviceError('Bucket' in input ? 'SlowDown' : 'ThrottlingException', 'Rate exceeded.');
}
