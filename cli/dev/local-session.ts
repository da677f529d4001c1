import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../shared/aws/connect.ts';
import { sendEvents } from '../../shared/client/send-events.ts';
import { loadPipeline } from '../../shared/files/load-pipeline.ts';
import type { FileInput } from '../../shared/files/read-events.ts';
import { planPipeline } from '../../shared/planner/plan-pipeline.ts';
import { pipelineWarnings } from '../../shared/planner/warnings.ts';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import type { Pipeline } from '../../shared/query/pipeline.ts';
import { Queue } from '../../shared/runtime/intake/queue.ts';
import { choose } from '../choose.ts';
import { type FileFlags, fileSettingsFor } from '../file-flags.ts';
import { resultsTableOf } from '../local/provision.ts';
import type { LocalServers } from '../local/servers.ts';
import { deployLocally, type LocalStack } from '../local/stack.ts';
import { gatherPuts } from '../run/gathered-puts.ts';
import { emptyOut } from './empty-out.ts';
import { FileWatcher } from './file-watcher.ts';
import { LocalBoard } from './local-board.ts';
import type { Overview } from './protocol.ts';
import type { QueryView } from './query-view.ts';
import { Replay } from './replay.ts';
import type { Controls, Session } from './session.ts';

const NAME = 'tidemark';
/** Small batches let the page show a backlog being worked off. */
const BATCH_BYTES = 256 * 1024;
const POLL_MS = 50;
/** Without traffic, a trigger still runs this often, for timers and stalled queries. */
const IDLE_TRIGGER_MS = 1000;

interface Running extends LocalStack {
  readonly pipeline: Pipeline;
  readonly board: LocalBoard;
}

export interface LocalOptions {
  readonly path: string;
  readonly servers: LocalServers;
  readonly fileFlags: FileFlags;
  /** Follows each load after the first, whether or not it worked. */
  readonly onReload: () => unknown;
}

/** Runs a pipeline file on the local servers. Each save starts every query again, from the start of the log. */
export class LocalSession implements Session, Controls {
  readonly controls: Controls = this;
  replay: Replay | undefined;
  readonly #options: LocalOptions;
  readonly #watcher = new FileWatcher(() => void this.#inTurn(() => this.#load()).then(this.#options.onReload));
  #running: Running | undefined;
  #version = 0;
  #loadError: string | undefined;
  #triggerError: string | undefined;
  #triggeredAtMs = 0;
  #isTriggering = false;
  #turn: Promise<unknown> = Promise.resolve();
  #isStopped = false;

  constructor(options: LocalOptions) {
    this.#options = options;
  }

  async start(): Promise<void> {
    await this.#inTurn(() => this.#load());
    void this.#loop();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#watcher.stop();
    await this.replay?.pause();
    await this.#turn;
  }

  async overview(): Promise<Overview> {
    return {
      ...(this.#running?.board.overview ?? { events: 0, eventsPerSecond: 0, sources: [], queries: [], setAside: [] }),
      title: this.#options.path,
      readOnly: false,
      error: this.#loadError ?? this.#triggerError,
      busyMs: this.#isTriggering ? Date.now() - this.#triggeredAtMs : undefined,
      replay: this.replay?.status,
      connection: connectionLines(this.#options.servers, this.#running?.deployment.queues ?? {}),
    };
  }

  get warnings(): string[] {
    return this.#running ? pipelineWarnings(this.#running.board.plan) : [];
  }

  query(name: string): QueryView | undefined {
    return this.#running?.board.query(name);
  }

  async send(source: string, events: readonly string[]): Promise<void> {
    const { services, deployment } = this.#runningWith(source);
    await sendEvents(services, deployment.queues[source]!, events);
  }

  async open(source: string, file: FileInput): Promise<void> {
    const format = this.#runningWith(source).board.plan.sources.get(source);
    const options = { ...fileSettingsFor(this.#options.fileFlags, source), format };
    const replay = await Replay.of(file, source, options, (events) => this.send(source, events));
    await this.replay?.pause();
    this.replay = replay;
  }

  async reset(): Promise<void> {
    await this.replay?.rewind();
    await this.#inTurn(async () => {
      if (!this.#running) return;
      await emptyOut(this.#options.servers, this.#running.deployment);
      await this.#deploy(this.#running.pipeline);
    });
  }

  #runningWith(source: string): Running {
    if (!this.#running) throw new TidemarkError('INVALID_INPUT', this.#loadError!);
    choose('source', source, [...this.#running.board.plan.sources.keys()], '');
    return this.#running;
  }

  /** Loads, resets and triggers never overlap. */
  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  /** After an error, the last good version goes on running. */
  async #load(): Promise<void> {
    try {
      const pipeline = await loadPipeline(this.#options.path, (file) => this.#watcher.add(file));
      await this.#deploy(pipeline, this.#running?.board);
      this.#loadError = undefined;
    } catch (error) {
      this.#loadError = messageOf(error);
    }
  }

  async #deploy(pipeline: Pipeline, earlier?: LocalBoard): Promise<void> {
    const board = new LocalBoard(planPipeline(pipeline), earlier);
    const { servers } = this.#options;
    const services = connect(servers);
    const stack = await deployLocally(servers, forReplay(pipeline, ++this.#version), {
      name: NAME,
      services: { ...services, dynamodb: gatherPuts(services.dynamodb, resultsTableOf(NAME)) },
      // After an edit, the page shows what the new query would have done with the same batches.
      tuning: { batchBytes: BATCH_BYTES, holdsReplays: false },
      observer: board,
    });
    this.#running = { ...stack, pipeline, board };
    this.#triggeredAtMs = 0;
  }

  async #loop(): Promise<void> {
    while (!this.#isStopped) {
      await this.#inTurn(() => this.#triggerIfDue()).catch((error: unknown) => (this.#triggerError = messageOf(error)));
      await sleep(POLL_MS);
    }
  }

  async #triggerIfDue(): Promise<void> {
    if (!this.#running) return;
    const { handler, board } = this.#running;
    if (Date.now() - this.#triggeredAtMs < IDLE_TRIGGER_MS && !(await hasMessages(this.#running))) return;
    this.#triggeredAtMs = Date.now();
    this.#isTriggering = true;
    board.reported(await handler().finally(() => (this.#isTriggering = false)));
    this.#triggerError = undefined;
  }
}

/** With a new version, a query replays the log. One invocation does all the work, and returns once it is done. */
function forReplay(pipeline: Pipeline, version: number): Pipeline {
  const queries = Object.entries(pipeline.queries).map(
    ([name, query]) => [name, { ...query, version, startFrom: 'earliest', partitions: 1 }] as const,
  );
  return {
    ...pipeline,
    trigger: undefined,
    listen: undefined,
    scale: undefined,
    logRetention: undefined,
    queries: Object.fromEntries(queries),
  };
}

async function hasMessages({ services, deployment }: LocalStack): Promise<boolean> {
  const depths = await Promise.all(Object.values(deployment.queues).map((url) => new Queue(services.sqs, url).depth()));
  return depths.some(({ visible }) => visible > 0);
}

function connectionLines({ environment }: LocalServers, queues: Readonly<Record<string, string>>): string {
  return [
    ...Object.entries(environment).map(([name, value]) => `export ${name}=${value}`),
    ...Object.entries(queues).map(([source, url]) => `# The queue of ${source}: ${url}`),
  ].join('\n');
}
