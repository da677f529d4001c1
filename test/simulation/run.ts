import { listSetAside, redrive } from '../../shared/operations/index.ts';
import type { SetAside } from '../../shared/query/message.ts';
import type { Task } from '../../shared/runtime/handler-types.ts';
import { type Cloud, createCloud } from './aws/cloud.ts';
import { Instance } from './aws/instance.ts';
import { type Round, SimulatedLambda } from './aws/lambda.ts';
import { usualLatency } from './aws/network.ts';
import { START_MS, type World } from './aws/world.ts';
import { bookkeepingProblem } from './checks/bookkeeping.ts';
import { watchCatchUp } from './checks/catch-up.ts';
import { ExtraSinks } from './checks/extra-sinks.ts';
import { watchRefusals } from './checks/refusals.ts';
import { ResultsWatch } from './checks/results-watch.ts';
import { shortfallOf } from './checks/results.ts';
import { plainRowOf, textOf } from './checks/rows.ts';
import { excessStorage, retiredItem } from './checks/storage.ts';
import { Violation } from './checks/violation.ts';
import { Backfiller } from './scenario/backfill.ts';
import { bear } from './scenario/burdens.ts';
import { TTL_MS } from './scenario/case.ts';
import { keepLookupTable } from './scenario/lookup-cases.ts';
import { pipelineOf, sourcesOf, type UserCode } from './scenario/pipeline.ts';
import { CASES, type QuerySettings, type Release, type Scenario } from './scenario/scenario.ts';
import { bodyOf, type Event, FATAL_ID, generateTraffic, type Send } from './scenario/traffic.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
/** How many triggers the pipeline gets to catch up, once the faults have stopped. */
const PATIENCE = 16;
/** Each death costs a timeout of up to five minutes, and a backfill's new generation meets a fatal event again. */
const PATIENCE_WITH_BURDENS = 160;

/** One scenario, from the first deploy until the log has expired. */
export class Run {
  readonly #world: World;
  readonly #scenario: Scenario;
  readonly #cloud: Cloud;
  readonly #lambda: SimulatedLambda;
  readonly #watch: ResultsWatch;
  readonly #sinks: ExtraSinks;
  readonly #sent: Event[] = [];
  readonly #backfiller: Backfiller | undefined;
  /** The rows that a quiet backfill has left in the table, and that the other sinks need not have had. */
  readonly #recomputed = new Set<string>();
  #repeatFirstMessage: (() => void) | undefined;
  #release: Release;
  #lastDeployEndsAtMs = 0;

  constructor(world: World, scenario: Scenario) {
    const { first, timeoutMs, tuning, maxSkewMs, receiveMs, limits = {} } = scenario;
    this.#world = world;
    this.#scenario = scenario;
    this.#release = first;
    this.#cloud = createCloud(world, sourcesOf(scenario, first), timeoutMs, usualLatency(world, receiveMs));
    for (const queue of Object.values(this.#cloud.queues)) queue.disorder = scenario.disorder ?? Infinity;
    keepLookupTable(this.#cloud, 2 * scenario.trafficMs);
    watchRefusals(this.#cloud, this.#fail);
    this.#watch = new ResultsWatch(this.#cloud, this.#fail);
    this.#sinks = new ExtraSinks(this.#cloud, this.#fail);
    this.#backfiller = scenario.backfill && new Backfiller(this.#cloud, scenario.backfill, scenario.sources);
    const observer = watchCatchUp(world, limits, this.#fail);
    this.#lambda = new SimulatedLambda(this.#cloud, { tuning, maxSkewMs, observer, onError: this.#failOnBug });
  }

  /** Throws the first violation. */
  async play(): Promise<void> {
    this.#deploy(this.#scenario.first, 0);
    await this.#liveThroughFaults();
    if (this.#scenario.longStall) await this.#stallForWeeks();
    if (this.#backfiller) await this.#finishBackfill(this.#backfiller);
    await this.#waitForSleepers();
    // The first of these closes all windows and expires all keys. The second shows that its key did expire.
    await this.#sendAndCatchUp('last');
    const closedMs = await this.#sendAndCatchUp('a');
    await this.#outliveTheLog(closedMs);
  }

  async #liveThroughFaults(): Promise<void> {
    const { scheduler, random } = this.#world;
    const { sources, trafficMs, deploys, outage, faultRates, longStall, redrivesAtMs } = this.#scenario;
    const endMs = Math.max(trafficMs, deploys.at(-1)?.atMs ?? 0, outage?.untilMs ?? 0) + 2 * MINUTE_MS;
    const sends = generateTraffic(random, sources, trafficMs, this.#scenario.steadyPerSecond);
    for (const send of sends) scheduler.at(send.atMs, () => this.#send(send));
    this.#repeatWhile(() => scheduler.nowMs < START_MS + endMs);
    scheduler.at(START_MS + random.between(0, trafficMs), () => this.#sendFatalEvent());
    for (const { atMs, change, release } of deploys) {
      scheduler.at(START_MS + atMs, () => {
        this.#world.note('DEPLOY', () => change);
        this.#deploy(release, random.pick([0, 25_000]));
      });
    }
    for (let minuteMs = 0; minuteMs < endMs; minuteMs += MINUTE_MS) {
      const atMs = minuteMs + random.between(0, this.#scenario.scheduleJitterMs ?? MINUTE_MS - 1);
      if (outage && atMs >= outage.fromMs && atMs <= outage.untilMs) continue;
      scheduler.at(START_MS + atMs, () => this.#trigger());
      // After the faults no listener begins, so the schedule alone must bring the pipeline up to date.
      if (this.#scenario.listens === undefined) continue;
      const listensAtMs = START_MS + minuteMs + random.between(0, MINUTE_MS - 1);
      scheduler.at(listensAtMs, () => this.#lambda.listen((task) => this.#trigger(task)));
    }
    for (const atMs of redrivesAtMs) scheduler.at(START_MS + atMs, () => this.#redrive());
    for (const atMs of this.#scenario.backfill?.attemptsAtMs ?? [])
      scheduler.at(START_MS + atMs, () => void this.#backfiller!.run().catch(this.#failOnBug));
    if (longStall) scheduler.after(trafficMs / 2, () => (this.#sinks.isDown = true));
    const { aims = {}, freezeMs } = this.#scenario;
    Object.assign(this.#world, { faultRates, aims, freezeMs });
    await scheduler.run(START_MS + endMs);
    this.#world.faultRates = {};
    this.#world.note('CALM', () => 'the faults stop');
  }

  /** The schedule fires far less often than it would, which only makes it harder to keep the log. */
  async #stallForWeeks(): Promise<void> {
    await this.#round(this.#scenario.timeoutMs + MINUTE_MS);
    const dayOfEvent = this.#world.random.between(10, 19);
    for (let day = 0; day < 20; day++) {
      if (day === dayOfEvent) this.#sendToAll('stalled', Math.floor(this.#world.nowMs));
      await this.#round(DAY_MS);
    }
    this.#sinks.isDown = false;
  }

  async #finishBackfill(backfiller: Backfiller): Promise<void> {
    await this.#waitForSleepers();
    // A sleeper may have held the lease since before the first catalog was written, which a backfill needs.
    await this.#round();
    const number = await this.#world.scheduler.finish(backfiller.run());
    this.#sent.push(...backfiller.events);
    await this.#roundsUntil('The backfill does not end.', () => backfiller.unfinished(number));
    if (this.#scenario.backfill!.alerts) return;
    for (const { name } of this.#release.queries)
      for (const item of this.#watch.rowsOf(name)) this.#recomputed.add(name + textOf(plainRowOf(item)));
  }

  async #waitForSleepers(): Promise<void> {
    await this.#round();
    await this.#round();
    const lastWakeMs = Math.max(...this.#lambda.instances.map(({ freeAtMs }) => freeAtMs));
    await this.#world.scheduler.run(Math.max(lastWakeMs, this.#world.nowMs + TTL_MS) + 2 * MINUTE_MS);
  }

  /** Gives the time that the watermark must then have passed. */
  async #sendAndCatchUp(key: string): Promise<number> {
    const { idleTimeout } = this.#scenario;
    const timeMs =
      this.#sent.find((event) => event.key === 'last' && !idleTimeout)?.timeMs ?? Math.floor(this.#world.nowMs);
    this.#sendToAll(key, timeMs);
    const closedMs = idleTimeout ? Infinity : timeMs - this.#release.delaySeconds * 1000;
    await this.#round();
    await this.#roundsUntil('The pipeline does not catch up.', () => this.#shortfall(closedMs));
    return closedMs;
  }

  async #outliveTheLog(closedMs: number): Promise<void> {
    // Deleted messages may return for as long as their queue would have kept them.
    await this.#round(10.5 * DAY_MS - (this.#scenario.longStall ? 10 * DAY_MS : 0));
    await this.#round();
    const shortfall = await this.#shortfall(closedMs);
    if (shortfall) throw new Violation(`The results were right, and then changed. ${shortfall}`);
    await this.#round(35 * DAY_MS);
    await this.#roundsUntil('Storage is not bounded.', () => excessStorage(this.#cloud));
    const leftover = this.#scenario.forbidsRetiredState && (await retiredItem(this.#cloud));
    if (leftover) throw new Violation(`Nothing will ever delete the item ${leftover}.`);
  }

  async #roundsUntil(failure: string, problemNow: () => Promise<string | undefined>): Promise<void> {
    for (let rounds = 0; ; rounds++) {
      await this.#round();
      const problem = await problemNow();
      if (problem === undefined) return;
      if (rounds === (this.#release.queries.some(({ burden }) => burden) ? PATIENCE_WITH_BURDENS : PATIENCE))
        throw new Violation(`${failure} ${problem}`);
    }
  }

  async #shortfall(closedMs: number): Promise<string | undefined> {
    for (const query of this.#release.queries) {
      const rows = this.#watch.rowsOf(query.name).map(plainRowOf);
      const shortfall = shortfallOf(query, { sent: this.#sent, closedMs, rows, setAside: await this.#setAside(query) });
      if (shortfall) return shortfall;
      const owed = rows.filter((row) => !this.#recomputed.has(query.name + textOf(row)));
      const withheld = query.extraSink && owed.find((row) => !this.#sinks.hasDelivered(query.name, row));
      if (withheld) return `The ${query.extraSink} sink of ${query.name} has not had ${textOf(withheld)}`;
      const problem =
        this.#untoldRemoval(query) ??
        (await bookkeepingProblem(this.#cloud, query.name, this.#watch.itemsOf(query.name)));
      if (problem) return problem;
    }
    return undefined;
  }

  #untoldRemoval({ name, extraSink }: QuerySettings): string | undefined {
    if (!extraSink || !CASES[name]!.isMirrored) return undefined;
    const items = this.#watch.rowsOf(name);
    const mirrored = this.#sinks.mirrorOf(name, Number(items[0]?._generation?.N));
    const stale = mirrored.filter((key) => !items.some((item) => item.key?.S === key));
    return stale.length > 0 ? `The ${extraSink} sink of ${name} was not told that ${stale.join()} left.` : undefined;
  }

  #setAside({ name }: QuerySettings): Promise<SetAside[]> {
    const list = async (): Promise<SetAside[]> => {
      const events: SetAside[] = [];
      for await (const event of listSetAside(this.#cloud, { query: name })) if (!event.redriven) events.push(event);
      return events;
    };
    return this.#world.scheduler.finish(list());
  }

  /** Waits, triggers, and lets all that the trigger starts come to an end. */
  async #round(waitMs = MINUTE_MS): Promise<void> {
    const { scheduler } = this.#world;
    await scheduler.run(scheduler.nowMs + waitMs);
    const round = this.#trigger();
    this.#repeatWhile(() => round.running > 0);
    await scheduler.run(scheduler.nowMs + 30 * MINUTE_MS, () => round.running === 0);
    if (round.running > 0) throw new Violation('The invocations of one trigger go on for half an hour.');
  }

  #trigger(task?: Task): Round {
    const round = this.#lambda.trigger(task);
    round.onEnd = () => {
      const queries = round.startedAtMs > this.#lastDeployEndsAtMs ? this.#release.queries : [];
      this.#watch.afterRound(
        round,
        queries.map(({ name }) => name),
      );
    };
    return round;
  }

  #deploy(release: Release, rolloutMs: number): void {
    const dice = (): number => this.#world.random.between(1, 2 ** 31 - 1);
    for (const { name, version } of release.queries) {
      if (!this.#release.queries.some((old) => old.name === name && old.version === version))
        this.#watch.startReplay(name);
    }
    this.#release = release;
    this.#lastDeployEndsAtMs = this.#world.nowMs + rolloutMs;
    // Before the mend it works now and then, so partitions can disagree on an event.
    const isMended = (): boolean =>
      this.#world.nowMs >= START_MS + this.#scenario.mendedAtMs || this.#world.random.chance(0.2);
    const loopsForEver = this.#world.random.chance(0.5);
    const code: UserCode = {
      dice,
      isMended,
      bear: (burden, id) => bear(this.#world.process!, burden, id, loopsForEver),
      sinkOf: (query) => this.#sinks.sinksOf(query),
    };
    this.#lambda.deploy(pipelineOf(this.#scenario, release, code), rolloutMs);
  }

  /** From a machine that meets the same faults as the function. */
  #redrive(): void {
    const { network, deployment } = this.#cloud;
    const services = network.servicesOf(new Instance(this.#world, 'redrive'));
    redrive({ services, deployment }).catch(this.#failOnBug);
  }

  /** To a query without that burden, it is an event like any other. */
  #sendFatalEvent(): void {
    const [id, source, timeMs] = [FATAL_ID, 'clicks', Math.floor(this.#world.nowMs)] as const;
    const event = { id, source, timeMs, key: 'a', value: 9, serial: id, kind: 'punctual', isFatal: true } as const;
    this.#send({ atMs: timeMs, source, events: [event] });
  }

  #sendToAll(key: string, timeMs: number): void {
    for (const source of this.#scenario.sources) {
      const id = 1000 + this.#sent.length;
      const event = { id, source, timeMs, key, value: 9, serial: id, kind: 'punctual' } as const;
      this.#send({ atMs: timeMs, source, events: [event] });
    }
  }

  #send({ source, events }: Send): void {
    this.#world.note('producer', () => `sends to ${source} ${bodyOf(events).replaceAll('\n', ' ')}`);
    this.#sent.push(...events);
    const [queue, body, sentAtMs] = [this.#cloud.queues[source]!, bodyOf(events), Math.floor(this.#world.nowMs)];
    const id = queue.send(body, { group: `group-${events[0]!.key.length}` });
    this.#repeatFirstMessage ??= () => queue.repeat({ id, body, sentAtMs });
  }

  #repeatWhile(goesOn: () => boolean): void {
    const { repeatEveryMs } = this.#scenario;
    if (repeatEveryMs === undefined || !goesOn()) return;
    this.#repeatFirstMessage?.();
    this.#world.scheduler.after(repeatEveryMs, () => this.#repeatWhile(goesOn));
  }

  readonly #failOnBug = (error: Error): void => {
    if (error instanceof TypeError || error instanceof RangeError) this.#fail(`The code threw ${error.stack}`);
  };

  /** From inside the handler, a throw would only be caught. */
  readonly #fail = (message: string): void => {
    this.#world.scheduler.after(0, () => {
      throw new Violation(message);
    });
  };
}
