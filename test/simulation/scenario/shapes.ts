// Scenarios in which one rare coincidence is common. A seed still picks all that a shape leaves open.
import { ORDERED_CASES } from './ordered-cases.ts';
import { SORTED_CASES } from './sorted-cases.ts';
import { CHANGELOG_CASES } from './changelog-cases.ts';
import { type Shape, TOGGLED_LISTENER } from './scenario.ts';

const WINDOWS = ['windowsAppend', 'windowsUpdate'];
/** Any event that the watermark has passed is late for it, and its state grows with each event. */
const DEDUPLICATION = ['deduplicateWithinWatermark'];
const RESULT = 'putItem results';
const RECEIVE = 'receiveMessage';

const STEADY = { trafficMs: 150_000, steadyPerSecond: 0.5 };
/** All of the traffic waits in its queue, and then takes many batches. */
const BACKLOG = {
  ...STEADY,
  outage: { fromMs: 0, untilMs: 400_000 },
  tuning: { batchMessages: 10, backlogMs: 0, holdMs: 900_000, mostLaneEntries: 20_000 },
};
/** Each trigger removes some of the rows that the one before wrote. */
const LEAVING_ROWS = { ...STEADY, queries: ['oddCounts'], timeoutMs: 300_000 };
const CHANGELOG = { ...LEAVING_ROWS, queries: ['leavingGroups', 'leavingCopies'] };
const SLOW_RESULTS = { faultRates: { slowRequest: 0.3, staleRead: 0.9 }, aims: { slowRequest: RESULT } };
/** Triggers are so quick that only a frozen one is still running when its rival starts. */
const OVERTAKEN = {
  scheduleJitterMs: 3000,
  tuning: { pollSeconds: 0, quietMs: 0 },
  freezeMs: 150_000,
  faultRates: { freeze: 0.2, ignoredLease: 0.9 },
  aims: { freeze: RESULT },
};
/** The queue gives its messages in order, and hardly faster than they come. */
const SLOW_QUEUE = {
  queries: DEDUPLICATION,
  trafficMs: 240_000,
  steadyPerSecond: 2,
  outage: { fromMs: 0, untilMs: 90_000 },
  disorder: 1,
  receiveMs: 2000,
  timeoutMs: 600_000,
};

/** The gaps between its bursts are long enough for a listener to find frontiers. */
const LISTENING = { queries: DEDUPLICATION, trigger: '1 second', listens: true, trafficMs: 240_000 };

export const SHAPES = {
  'ordered rows': {
    queries: Object.keys(ORDERED_CASES),
    query: { partitions: 2 },
    faultRates: { crashAfter: 0.02, ignoredLease: 0.3, coldStart: 0.3 },
  },
  rivals: { ...STEADY, queries: WINDOWS, faultRates: { ignoredLease: 0.6, repeatedInvocation: 0.8, coldStart: 0.3 } },
  'stale writers': {
    ...STEADY,
    queries: ['chain'],
    scale: { invocationPerQuery: true },
    tuning: { inlineBytes: 0, tableBlobBytes: 100_000, chunkBytes: 100_000 },
    freezeMs: 8000,
    faultRates: { freeze: 0.5, ignoredLease: 0.6, coldStart: 1 },
    aims: { freeze: 'putItem state/' },
  },
  'stale reads': {
    ...BACKLOG,
    queries: ['keysUpdate'],
    faultRates: { staleRead: 0.7, shortPage: 0.7, returningMessage: 0.3, coldStart: 0.7 },
  },
  'throttled look-ups': {
    ...STEADY,
    queries: ['lookUp', 'lookUpBeforeAggregate', 'lookUpAfterAggregate'],
    faultRates: { partialBatch: 0.3, longThrottle: 0.15, coldStart: 0.3 },
    aims: { longThrottle: 'batchGetItem' },
  },
  'lost replies': { queries: WINDOWS, faultRates: { lostReply: 0.05, partialBatch: 0.3 } },
  'crashes in storing': { queries: WINDOWS, faultRates: { crashBefore: 0.3 }, aims: { crashBefore: 'putItem lane/' } },
  'crashes in publishing': {
    queries: ['projection'],
    faultRates: { crashAfter: 0.3 },
    aims: { crashAfter: 'putItem query/' },
  },
  'partial batches': { queries: ['projection'], faultRates: { partialBatch: 0.3 } },
  'other instances': {
    ...STEADY,
    queries: ['keysUpdate'],
    scale: { invocationPerQuery: true },
    faultRates: { ignoredLease: 0.4 },
  },
  duplicates: {
    queries: WINDOWS,
    faultRates: { repeatedMessage: 0.3, returningMessage: 0.3 },
    tuning: { batchMessages: 10 },
  },

  'shuffled backlog': { ...BACKLOG, queries: DEDUPLICATION, disorder: undefined, faultRates: { shortPage: 0.7 } },
  'shuffled queue': {
    ...BACKLOG,
    queries: DEDUPLICATION,
    disorder: undefined,
    faultRates: { shortPage: 0.7 },
    tuning: { batchMessages: 10, pollers: 1, backlogMs: Infinity },
  },
  'slow shuffled queue': {
    ...STEADY,
    queries: DEDUPLICATION,
    steadyPerSecond: 1,
    disorder: undefined,
    receiveMs: 1500,
    faultRates: { shortPage: 1 },
    tuning: { pollers: 1 },
  },
  'ordered backlog': {
    ...BACKLOG,
    queries: DEDUPLICATION,
    steadyPerSecond: 2,
    disorder: 1,
    limits: { stateRows: 250 },
  },
  'backlog with repeats': {
    ...BACKLOG,
    queries: DEDUPLICATION,
    steadyPerSecond: 2,
    disorder: 1,
    repeatEveryMs: 2000,
    limits: { stateRows: 250 },
  },
  'endless repeats': { queries: ['windowsAppend'], repeatEveryMs: 2000 },
  'endless backlog': {
    ...SLOW_QUEUE,
    tuning: { pollers: 1, backlogMs: 0, holdMs: 0, mostLaneEntries: 20_000 },
    faultRates: { shortPage: 1 },
    limits: { waitMs: 130_000 },
  },
  'starved messages': { ...SLOW_QUEUE, tuning: { pollers: 1 }, faultRates: { shortPage: 1, starvedMessage: 0.02 } },

  'lost receives': { ...BACKLOG, queries: DEDUPLICATION, faultRates: { lostReply: 0.1 }, aims: { lostReply: RECEIVE } },
  'slow receives': {
    queries: DEDUPLICATION,
    trafficMs: 240_000,
    steadyPerSecond: 0.5,
    faultRates: { slowRequest: 0.1 },
    aims: { slowRequest: RECEIVE },
  },
  // Only under a short timeout can a crashed drainer's lease end before its messages are visible again.
  'crashes in receiving': {
    ...STEADY,
    trigger: '5 seconds',
    queries: DEDUPLICATION,
    trafficMs: 240_000,
    timeoutMs: 60_000,
    scheduleJitterMs: 3000,
    faultRates: { crashAfter: 0.025 },
    aims: { crashAfter: RECEIVE },
  },
  'failing listeners': {
    ...LISTENING,
    freezeMs: 70_000,
    faultRates: { crashAfter: 0.01, freeze: 0.01, lostReply: 0.03, repeatedInvocation: 0.5, emptyPoll: 0.3 },
    aims: { crashAfter: RECEIVE, freeze: RECEIVE, lostReply: RECEIVE },
  },
  'listeners beside crashes': {
    ...LISTENING,
    faultRates: { crashBefore: 0.1, failedCall: 0.1 },
    aims: { crashBefore: 'putItem lane/', failedCall: 'putItem lane/' },
  },
  'listeners in a backlog': {
    ...LISTENING,
    ...BACKLOG,
    outage: { fromMs: 0, untilMs: 100_000 },
    faultRates: { shortPage: 0.9, emptyPoll: 0.6, staleRead: 0.8 },
  },
  'listeners that come and go': { ...LISTENING, changes: [TOGGLED_LISTENER, TOGGLED_LISTENER, TOGGLED_LISTENER] },
  'frozen drainers': {
    ...BACKLOG,
    queries: DEDUPLICATION,
    scale: { drainers: 3 },
    receiveMs: 500,
    tuning: { pollers: 1, backlogMs: Infinity },
    faultRates: { freeze: 0.3 },
    aims: { freeze: 'putItem lane/[12]' },
  },
  'frozen successors': {
    ...STEADY,
    queries: DEDUPLICATION,
    trafficMs: 240_000,
    steadyPerSecond: 1,
    receiveMs: 1000,
    tuning: { pollers: 1, batchMessages: 1000, tableBlobBytes: 100_000, chunkBytes: 100_000 },
    faultRates: { ignoredLease: 0.6, freeze: 0.4 },
    aims: { freeze: 'putItem segment/.*index' },
  },

  'disputed events': { queries: ['mended'], query: { partitions: 3 }, mendedAtMs: Infinity },
  'sorted rows': {
    queries: Object.keys(SORTED_CASES),
    changes: ['other partitions'],
    faultRates: { crashBefore: 0.004, crashAfter: 0.004, freeze: 0.005, ignoredLease: 0.3, coldStart: 0.3 },
  },
  'changing rows': {
    queries: Object.keys(CHANGELOG_CASES),
    changes: ['other partitions'],
    faultRates: { crashBefore: 0.004, crashAfter: 0.004, freeze: 0.005, ignoredLease: 0.3, coldStart: 0.3 },
  },
  'slow results': { ...LEAVING_ROWS, ...SLOW_RESULTS },
  'overtaken publishers': { ...LEAVING_ROWS, ...OVERTAKEN },
  'slow complete partitions': {
    ...LEAVING_ROWS,
    ...SLOW_RESULTS,
    query: { partitions: 2, keys: 'partitioned by the last' },
  },
  'slow groups': { ...CHANGELOG, ...SLOW_RESULTS, queries: ['leavingGroups'] },
  'slow changes': { ...CHANGELOG, ...SLOW_RESULTS, query: { partitions: 2, keys: 'partitioned and sorted' } },
  'overtaken changes': { ...CHANGELOG, ...OVERTAKEN, query: { keys: 'sorted' } },
  'slow changes, other partitions': {
    ...CHANGELOG,
    ...SLOW_RESULTS,
    query: { partitions: 3, keys: 'sorted' },
    changes: ['other partitions', 'other partitions'],
  },
  'rows in parts': {
    ...LEAVING_ROWS,
    queries: ['leavingParts'],
    query: { keys: 'sorted' },
    faultRates: { crashAfter: 0.05, lostReply: 0.2 },
    aims: { crashAfter: 'deleteItem results', lostReply: 'deleteItem results' },
  },
  'moving rows': {
    ...STEADY,
    queries: ['oddCounts', 'leavingGroups'],
    query: { keys: 'partitioned by the last', extraSink: 'sqs' },
  },
  'failing directory': {
    ...STEADY,
    queries: ['windowsUpdate'],
    query: { keys: 'partitioned' },
    faultRates: { failedCall: 0.4 },
    aims: { failedCall: 'batchWriteItem' },
  },
  'other keys': {
    ...CHANGELOG,
    ...SLOW_RESULTS,
    trafficMs: 240_000,
    query: { keys: 'partitioned by the last' },
    changes: ['new version', 'new version'],
  },
  'new version': {
    ...STEADY,
    trafficMs: 240_000,
    queries: ['keysUpdate'],
    query: { shards: 1 },
    changes: ['new version', 'new version', 'new version'],
    faultRates: { slowRequest: 0.4 },
    aims: { slowRequest: RESULT },
  },
  // A worker wakes after its query's state has been collected, and would store state that nothing ever deletes.
  'frozen past a deploy': {
    ...STEADY,
    queries: WINDOWS,
    changes: ['new version'],
    scale: { invocationPerQuery: true },
    timeoutMs: 120_000,
    tuning: { inlineBytes: 0, tableBlobBytes: 100_000 },
    freezeMs: 900_000,
    faultRates: { freeze: 0.7 },
    aims: { freeze: 'getItem segment/.*bodies' },
    forbidsRetiredState: true,
  },
  'other partitions': {
    ...STEADY,
    queries: ['keysUpdate'],
    query: { partitions: 3 },
    changes: ['other partitions', 'other partitions'],
    faultRates: { crashBefore: 0.15 },
    aims: { crashBefore: 'putItem query/' },
  },
  'long stall': { queries: ['projection'], longStall: true, tuning: { tableBlobBytes: 0 } },
  backfill: { ...STEADY, queries: [...WINDOWS, ...DEDUPLICATION], isBackfilled: true },
  'interrupted backfill': {
    queries: WINDOWS,
    isBackfilled: true,
    query: { partitions: 2 },
    faultRates: { crashBefore: 0.1, crashAfter: 0.1, lostReply: 0.05, freeze: 0.02, coldStart: 0.5 },
    aims: { crashBefore: 'putItem (upload|backfills|catalog)', crashAfter: 'putItem (upload|backfills|catalog)' },
  },
  'state in the table': {
    ...STEADY,
    queries: DEDUPLICATION,
    steadyPerSecond: 2,
    tuning: { inlineBytes: 0, tableBlobBytes: 100_000 },
  },
  'state in the bucket': {
    queries: WINDOWS,
    tuning: { inlineBytes: 0, tableBlobBytes: 0 },
    faultRates: { slowRequest: 0.3, coldStart: 0.8 },
    aims: { slowRequest: 'putObject' },
  },

  'cut steps': { ...STEADY, queries: DEDUPLICATION, steadyPerSecond: 1, tuning: { stepWork: 2 } },
  'cut backlog': {
    ...BACKLOG,
    queries: DEDUPLICATION,
    disorder: undefined,
    tuning: { ...BACKLOG.tuning, batchMessages: 20, stepWork: 2 },
    idleTimeout: '30 seconds',
  },
  'fatal event': { queries: ['keysUpdate'], query: { burden: 'fatal event' } },
} satisfies Record<string, Shape>;

export type ShapeName = keyof typeof SHAPES;
