import type { Row } from '../query/values.ts';

/** Passes a row to the next operator. Rows go through a query one at a time, so each can be traced to its event. */
export type Emit = (row: Row) => void;

/** Adds copies of a row, or retracts them if the weight is negative. */
export type EmitChange = (row: Row, weight: number) => void;
