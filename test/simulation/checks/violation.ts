/** A promise that the run has broken. */
export class Violation extends Error {
  override readonly name = 'Violation';
}
