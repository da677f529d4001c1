import { sortKeyComparator } from '../../../expressions/ordering.ts';
import type { Environment, SortKey } from '../../../query/expr.ts';
import type { Row } from '../../../query/values.ts';
import { compileRow, joinRows } from '../../operator.ts';
import { compareExactly } from '../exact.ts';

/**
 * An ORDER BY over stored items. An item is a row, followed by those of its sort keys that are not columns of it. Rows
 * that tie are put in the order of their other values, so the result does not depend on the order of delivery.
 */
export class ItemOrder {
  readonly itemOf: (row: Row) => Row;
  readonly rowOf: (item: Row) => Row;
  /** Items that this finds equal are peers. */
  readonly compareKeys: (a: Row, b: Row) => number;
  readonly compare: (a: Row, b: Row) => number;
  /** An item that is a peer of the given one, and holds nothing else. */
  readonly keysOnly: (item: Row) => Row;

  constructor(order: readonly SortKey[], width: number, environment: Environment) {
    const computed = order.map(({ expr }) => expr).filter(({ kind }) => kind !== 'column');
    const places = order.map(({ expr }) => (expr.kind === 'column' ? expr.index : width + computed.indexOf(expr)));
    const comparators = order.map(sortKeyComparator);
    const compute = compileRow(computed, environment);
    const compareKeys = (a: Row, b: Row): number => {
      for (let index = 0; index < places.length; index++) {
        const comparison = comparators[index]!(a[places[index]!]!, b[places[index]!]!);
        if (comparison !== 0) return comparison;
      }
      return 0;
    };
    this.itemOf = computed.length === 0 ? (row) => row : (row) => joinRows(row, compute(row));
    this.rowOf = computed.length === 0 ? (item) => item : (item) => item.slice(0, width);
    this.compareKeys = compareKeys;
    this.compare = (a, b) => compareKeys(a, b) || compareExactly(a, b);
    this.keysOnly = (item) => item.map((value, index) => (places.includes(index) ? value : null));
  }
}
