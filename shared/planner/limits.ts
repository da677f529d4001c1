// Past these, a query is refused at once. docs/limits.md states them.

/** How deeply expressions nest, and how deeply steps do. */
export const MAX_DEPTH = 500;

/** The steps of a query, with a view or a WITH query counted each time that it is read. */
export const MAX_STEPS = 2000;

/** The parts of a query's expressions, counted in the same way. */
export const MAX_EXPRESSION_PARTS = 200_000;

export const MAX_COLUMNS = 5000;

export const MAX_WINDOWS_PER_EVENT = 100_000;
