export * from './aggregates.ts';
export type { Column } from './column-api.ts';
export type { DataFrame, Dataset } from './dataset-api.ts';
export * from './functions.ts';
export * from './over.ts';
export type { RowOf } from './typing/rows.ts';
export * from './windows.ts';
