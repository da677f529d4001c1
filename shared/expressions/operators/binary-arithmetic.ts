import { evaluationFailed } from '../../query/errors.ts';
import type { Evaluator, Expr } from '../../query/expr.ts';
import { BIGINT, decimalOf, DOUBLE, type DataType, type DecimalType } from '../../query/types.ts';
import type { Long, Value } from '../../query/values.ts';
import { cast } from '../cast.ts';
import { commonType } from '../coercion.ts';
import { callOf, propagatingNulls, type Operation } from '../evaluators.ts';
import { settlingArgument } from '../folding.ts';
import { divideLong, wrappedLong } from '../long.ts';
import { asDecimalType, MAX_PRECISION } from '../numbers/decimal-types.ts';
import { fitDecimal, rescale } from '../numbers/decimal.ts';
import { isIntegral, isInterval, isNumeric } from '../type-tests.ts';
import { operationOn, type NumberOperation } from './number-operations.ts';
import { wrongOperands, type Operands } from './operands.ts';

const WIDEST_WHOLE = decimalOf(MAX_PRECISION, 0);

/** Decimals each keep their own precision and scale. Other numbers meet in one type. */
export function numberArithmetic(name: string, operands: Operands, operation: NumberOperation): Expr {
  const common = commonType(operands.map((operand) => operand.type));
  if (!common || (!isNumeric(common) && common.kind !== 'void')) throw wrongOperands(name, operands);
  const build = (type: DataType, args: readonly Expr[], operate: Operation): Expr =>
    callOf(name, type, args, (evaluators) =>
      operation.byZero ? dividing(operate, evaluators, operation.byZero) : propagatingNulls(operate, evaluators),
    );
  if (common.kind === 'decimal') {
    const [left, right] = decimalTypes(operands, common);
    const type = operation.decimalType(left, right);
    return build(type, [cast(operands[0], left), cast(operands[1], right)], operation.decimal(left, right, type));
  }
  const type = common.kind === 'void' || !operation.long ? DOUBLE : common;
  const args = operands.map((operand) => cast(operand.type.kind === 'string' ? cast(operand, common) : operand, type));
  return build(type, args, operationOn(type, operation));
}

/** `div`: the whole part of a quotient, as a bigint. */
export function integralDivision(name: string, operands: Operands): Expr {
  const common = commonType(operands.map((operand) => operand.type));
  const build = (left: DataType, right: DataType, operate: Operation): Expr =>
    callOf(name, BIGINT, [cast(operands[0], left), cast(operands[1], right)], (evaluators) =>
      dividing(operate, evaluators, 'DIVIDE_BY_ZERO'),
    );
  if (common && isInterval(common)) return build(common, common, divideLong);
  if (common && (isIntegral(common) || common.kind === 'void')) return build(BIGINT, BIGINT, divideLong);
  if (common?.kind !== 'decimal') throw wrongOperands(name, operands);
  const [left, right] = decimalTypes(operands, common);
  const scale = Math.max(left.scale, right.scale);
  return build(left, right, (a: bigint, b: bigint) =>
    wrappedLong(fitDecimal(rescale(a, left.scale, scale) / rescale(b, right.scale, scale), 0, WIDEST_WHOLE)),
  );
}

function decimalTypes([left, right]: Operands, common: DecimalType): [DecimalType, DecimalType] {
  const typeOf = ({ type }: Expr): DecimalType => (type.kind === 'void' ? common : asDecimalType(type));
  return [typeOf(left), typeOf(right)];
}

export function divisionByZero(condition: string): Error {
  return evaluationFailed(condition, 'Division by zero. try_divide and try_mod give null instead.');
}

/** Spark looks at the divisor first, and a null dividend excuses a zero. */
function dividing(operation: Operation, args: readonly Evaluator[], condition: string): Evaluator {
  const settled = settlingArgument(args);
  if (settled) return settled;
  const [left, right] = args as [Evaluator, Evaluator];
  const divide = operation as (a: Value, b: Value) => Value;
  return (row) => {
    const divisor = right(row) as Long | null;
    if (divisor === null) return null;
    const dividend = left(row);
    if (dividend === null) return null;
    if (divisor === 0 || divisor === 0n) throw divisionByZero(condition);
    return divide(dividend, divisor);
  };
}
