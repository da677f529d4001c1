// Finds how old a batch's events are without running the query, so that no user code is called a second time.
import { createDecoder } from '../decoding/decoder.ts';
import { compile } from '../expressions/compile.ts';
import { isVolatile, readAll, substitute } from '../planner/exprs.ts';
import type { Expr } from '../query/expr.ts';
import type { Message } from '../query/message.ts';
import type { QueryPlan } from '../query/pipeline-plan.ts';
import { nodesOf, type PlanNode, type ScanNode } from '../query/plan.ts';
import { type Long, microsToMillis, type Row } from '../query/values.ts';

/** An event time, as an expression over the rows of a scan. */
interface Origin {
  readonly scan: ScanNode;
  readonly time: Expr;
}

/** Gives the oldest time that any of the query's watermarks would see in these messages, or Infinity. */
export type OldestEvent = (source: string, messages: Iterable<Message>) => number;

/** Undefined if some event time comes from user code, a join or an array, so that only running the query shows it. */
export function oldestEventFinder({ root, sources }: QueryPlan): OldestEvent | undefined {
  const origins = nodesOf(root).flatMap((node) =>
    node.kind === 'watermark' ? originsOf(node.input, readAll(node.columns)[node.column]!) : [],
  );
  if (!origins.every((origin) => origin !== undefined)) return undefined;

  return (name, messages) => {
    const own = origins.filter(({ scan }) => scan.source === name);
    if (own.length === 0) return Infinity;
    const times = own.map(({ time }) => timeReader(time));
    let oldestMs = Infinity;
    const source = sources.find((each) => each.name === name)!;
    const decode = createDecoder(source, own[0]!.scan.columns, {
      event(row) {
        for (const timeOf of times) oldestMs = Math.min(oldestMs, timeOf(row));
      },
      reject() {},
    });
    for (const message of messages) decode(message);
    return oldestMs;
  };
}

/** Filters are ignored. An event that one of them drops only makes the answer older than it need be. */
function originsOf(node: PlanNode, time: Expr): (Origin | undefined)[] {
  switch (node.kind) {
    case 'scan':
      return [isVolatile(time) || time.type.kind !== 'timestamp' ? undefined : { scan: node, time }];
    case 'filter':
    case 'watermark':
      return originsOf(node.input, time);
    case 'project':
      return originsOf(
        node.input,
        substitute(time, ({ index }) => node.exprs[index]!),
      );
    case 'union':
      return node.inputs.flatMap((input) => originsOf(input, time));
    default:
      return [undefined];
  }
}

function timeReader(time: Expr): (row: Row) => number {
  const evaluate = compile(time, { processingTimeMs: 0, random: () => 0 });
  return (row) => {
    try {
      const micros = evaluate(row) as Long | null;
      return micros === null ? Infinity : microsToMillis(micros);
    } catch {
      // The query will meet the same failure, and reject the event.
      return Infinity;
    }
  };
}
