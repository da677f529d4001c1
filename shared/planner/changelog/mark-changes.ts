// Marks the steps of a changelog query whose rows can be retracted. The others run as they do in append mode.
import { readsClock } from '../../expressions/clock/motion.ts';
import { finalAfterMs, type Finality, finalityOfKeys, latestOf } from '../../query/finality.ts';
import { inputsOf, isStreaming, type PlanNode, withInputs } from '../../query/plan.ts';
import { readAll } from '../exprs.ts';
import { preserves, SIDES } from '../joins.ts';
import { isClosedByWatermark, isKeyed, isWindow, type NodeOf, nodesBeneath } from '../nodes.ts';
import { expressionsOf } from './stability.ts';

export interface MarkSettings {
  /** The query has a `stateTtl`, which retracts what it forgets. */
  readonly forgetsIdleKeys: boolean;
}

/** The steps that read a stream keep their order. */
export function markChanges(written: PlanNode, settings: MarkSettings): PlanNode {
  if (!isStreaming(written)) return written;
  const inputs = inputsOf(written).map((input) => markChanges(input, settings));
  const node = withoutLateness(withTablesAsChanges(withInputs(written, inputs)));
  const isChanging = inputsOf(node).some(({ changing }) => changing) || retractsByItself(node, settings);
  if (expressionsOf(node).some(readsClock)) return { ...node, changing: { finalAfterMs: [] } };
  return isChanging ? { ...node, changing: { finalAfterMs: finalityOf(node) } } : node;
}

/** Where a table's rows appear in a result without any event, they enter the step as changes. */
function withTablesAsChanges(node: PlanNode): PlanNode {
  const asChanges = (input: PlanNode): PlanNode => {
    if (isStreaming(input)) return input;
    const { columns } = input;
    return { kind: 'project', input, exprs: readAll(columns), columns, changing: { finalAfterMs: [] } };
  };
  if (node.kind === 'union') return { ...node, inputs: node.inputs.map(asChanges) };
  if (node.kind !== 'tableJoin') return node;
  const { held, ...join } = node;
  if (!preserves(node.type, held) && !(node.type === 'semi' && held === 'left')) return node;
  return { ...join, kind: 'streamJoin', [held]: asChanges(node[held]), leftSide: {}, rightSide: {}, outputLagMs: 0 };
}

/** Whether the step is one that `withTablesAsChanges` made. */
export function givesTableAsChanges(node: PlanNode): boolean {
  return node.changing !== undefined && !isStreaming(node);
}

/** Whether the step retracts rows even if its inputs only ever add them. */
function retractsByItself(node: PlanNode, { forgetsIdleKeys }: MarkSettings): boolean {
  switch (node.kind) {
    case 'aggregate':
    case 'session':
    case 'rank':
    case 'over':
    case 'sort':
    case 'limit':
      return true;
    case 'streamJoin':
      return node.type !== 'inner' || forgetsIdleKeys;
    case 'stateFunction':
      return node.outputMode === 'update';
    default:
      return false;
  }
}

/** Only a window over events makes an event late, or a step that is asked by name to follow the watermark. */
function withoutLateness(node: PlanNode): PlanNode {
  switch (node.kind) {
    case 'aggregate':
    case 'rank':
    case 'over': {
      const isByWindow = node.eventTimeKey !== undefined && isWindow(node.keys[node.eventTimeKey]!.type);
      return isByWindow && readsEvents(node) ? node : { ...node, eventTimeKey: undefined };
    }
    case 'session':
      return readsEvents(node) ? node : { ...node, watermarked: false };
    case 'deduplicate':
      return node.withinWatermark ? node : { ...node, eventTime: undefined };
    case 'streamJoin': {
      const [leftSide, rightSide] = SIDES.map((side) => {
        const { precondition, search } = node[`${side}Side`];
        return { precondition, search };
      });
      return { ...node, leftSide: leftSide!, rightSide: rightSide!, outputLagMs: 0 };
    }
    default:
      return node;
  }
}

/** After a join or another stateful step, an event that is on time can still change a row of any age. */
function readsEvents(node: PlanNode): boolean {
  return nodesBeneath(node).every((step) => !step.changing && (!isKeyed(step) || step.kind === 'deduplicate'));
}

function finalityOf(node: PlanNode): Finality {
  const passedOn = (input: PlanNode): Finality => readAll(input.columns).map((expr) => finalAfterMs(expr, input));
  switch (node.kind) {
    case 'project':
      return node.exprs.map((expr) => finalAfterMs(expr, node.input));
    case 'filter':
    case 'generate':
    case 'watermark':
    case 'sort':
      return passedOn(node.input);
    case 'window':
      return [...passedOn(node.input), finalAfterMs(node.time, node.input)];
    case 'mapRows': {
      const carried = passedOn(node.input).slice(node.method === 'filter' ? 0 : node.visible);
      return [...new Array<undefined>(node.columns.length - carried.length), ...carried];
    }
    case 'expand':
      return latestOf(node.projections.map((exprs) => exprs.map((expr) => finalAfterMs(expr, node.input))));
    case 'union':
      return latestOf(node.inputs.map(passedOn));
    case 'aggregate':
    case 'session':
      return finalityOfGroups(node);
    case 'rank':
    case 'over':
      return passedOn(node.input).map((lagMs, index) => {
        const position = node.keys.findIndex((key) => key.kind === 'column' && key.index === index);
        if (position < 0) return undefined;
        return position === node.eventTimeKey ? 0 : lagMs;
      });
    case 'deduplicate':
      return passedOn(node.input).map((lagMs, index) => (node.keys.includes(index) ? lagMs : undefined));
    case 'tableJoin':
      return [...passedOn(node.left), ...passedOn(node.right)].slice(0, node.columns.length);
    case 'streamJoin':
      return finalityOfPairs(node);
    default:
      return [];
  }
}

function finalityOfGroups(node: NodeOf<'aggregate' | 'session'>): Finality {
  if (!isClosedByWatermark(node)) return node.keys.map((key) => finalAfterMs(key, node.input));
  const window = node.kind === 'session' ? node.keys.length : node.eventTimeKey;
  return node.columns.map((_, index) => (index === window ? 0 : undefined));
}

/** A pair is final once both sides of one of its keys are. A side that is padded with nulls tells nothing. */
function finalityOfPairs(node: NodeOf<'streamJoin'>): Finality {
  const ofKeys = finalityOfKeys(node);
  const ofSides = SIDES.flatMap((side, index) =>
    node[side].columns.map((_, column) => {
      const position = node.keys.findIndex(({ [side]: key }) => key.kind === 'column' && key.index === column);
      return preserves(node.type, SIDES[1 - index]!) ? undefined : ofKeys[position];
    }),
  );
  return ofSides.slice(0, node.columns.length);
}
