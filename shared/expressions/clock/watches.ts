// Reduces an expression that reads the clock to a few that move in only one direction, whose changes can be searched for.
import { type CallExpr, type Expr, literal, type VariableExpr } from '../../query/expr.ts';
import { STRING } from '../../query/types.ts';
import { callFunction } from '../registry.ts';
import { MICROS_PER_MINUTE } from '../time/calendar.ts';
import { isClock, jointMotion, motionOf, readsClock, type Setback } from './motion.ts';

/** An expression that never returns to a value that it has left, but for its setback. */
export interface Watch {
  readonly expr: Expr;
  readonly setback?: Setback | undefined;
}

const INEQUALITIES = new Set(['<', '<=', '>', '>=']);
const EQUALITIES = new Set(['=', '!=', '<=>', 'in']);

/**
 * For any one row, the expression keeps its value for as long as all of these keep theirs. Undefined if it may change
 * more often than once a minute for ever, as `now() - ts` does.
 */
export function watchesOf(expr: Expr): Watch[] | undefined {
  if (!readsClock(expr)) return [];
  if (expr.kind === 'lambda') return watchesOf(expr.body);
  const call = expr as CallExpr;
  if (call.name === 'sharing') return watchesOf(unshared(call));
  // A lambda's parameter has no value outside of its call.
  const own = hasParameter(call) ? undefined : (comparisonWatches(call) ?? stepWatches(call));
  if (own || isClock(call)) return own;
  return watchesOfAll(withCoarserTime(call));
}

export function watchesOfAll(exprs: readonly Expr[]): Watch[] | undefined {
  const watches = exprs.map(watchesOf);
  return watches.every((some) => some !== undefined) ? watches.flat() : undefined;
}

/** Whether the expression can go on changing for a row for ever, as `datediff(current_date(), ts)` does. */
export function neverSettles(expr: Expr): boolean {
  return watchesOf(expr)?.some((watch) => watch.expr.type.kind !== 'boolean') ?? true;
}

/** What a condition comes to for every row once the clock has run long enough, if that is known. */
export function finalTruthOf(condition: Expr): boolean | undefined {
  if (condition.kind !== 'call') return undefined;
  const { name, args } = condition;
  if (name === 'sharing') return finalTruthOf(unshared(condition));
  if (name === 'and' || name === 'or' || name === 'not') {
    const truths = args.map(finalTruthOf);
    if (name === 'not') return truths[0] === undefined ? undefined : !truths[0];
    const decisive = name === 'or';
    return truths.includes(decisive) ? decisive : truths.includes(undefined) ? undefined : !decisive;
  }
  const motion = INEQUALITIES.has(name) || name === '=' ? jointMotion(args, [1, -1]) : undefined;
  return motion && name.startsWith(motion.direction > 0 ? '>' : '<');
}

function comparisonWatches(call: CallExpr): Watch[] | undefined {
  const { name, args } = call;
  if (!INEQUALITIES.has(name) && !EQUALITIES.has(name)) return undefined;
  const pairs = args.slice(1).map((other) => [args[0]!, other]);
  const watches: Watch[] = [];
  for (const sides of pairs.filter((pair) => pair.some(readsClock))) {
    const motion = jointMotion(sides, [1, -1]);
    if (!motion) return undefined;
    const tests = INEQUALITIES.has(name) ? [call] : [callFunction('<', sides), callFunction('>', sides)];
    watches.push(...tests.map((test) => ({ expr: test, setback: motion.setback })));
  }
  return watches;
}

function stepWatches(call: CallExpr): Watch[] | undefined {
  const motion = motionOf(call);
  return motion && motion.stepMicros >= MICROS_PER_MINUTE ? [{ expr: call, setback: motion.setback }] : undefined;
}

/** The call's arguments, with its time cut down to the smallest unit that the call reads. */
function withCoarserTime({ name, args }: CallExpr): readonly Expr[] {
  const [time, pattern] = args;
  const unit = name === 'date_format' ? unitOfPattern(pattern!) : /^(?:extract_)?(hour|minute)$/.exec(name)?.[1];
  return unit ? [callFunction('date_trunc', [literal(unit, STRING), time!])] : args;
}

function unitOfPattern(pattern: Expr): string | undefined {
  if (pattern.kind !== 'literal' || typeof pattern.value !== 'string') return undefined;
  const letters = pattern.value.replaceAll(/'[^']*'/g, '');
  if (/[sS]/.test(letters)) return undefined;
  if (letters.includes('m')) return 'minute';
  return /[HhKka]/.test(letters) ? 'hour' : 'day';
}

/** BETWEEN and its kin name a volatile value once, and use it through a parameter. */
function unshared({ args: [value, use] }: CallExpr): Expr {
  const { parameters, body } = use as Extract<Expr, { kind: 'lambda' }>;
  const inline = (expr: Expr, parameter: VariableExpr): Expr => {
    if (expr.kind === 'variable') return expr.cell === parameter.cell ? value! : expr;
    if (expr.kind === 'lambda') return { ...expr, body: inline(expr.body, parameter) };
    return expr.kind === 'call' ? { ...expr, args: expr.args.map((arg) => inline(arg, parameter)) } : expr;
  };
  return inline(body, parameters[0]!);
}

function hasParameter(expr: Expr): boolean {
  return expr.kind === 'variable' || (expr.kind === 'call' && expr.args.some(hasParameter));
}
