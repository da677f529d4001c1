/** Another invocation has taken the work over. Nothing is wrong, and the caller only has to stop. */
export class Superseded extends Error {
  override readonly name: string = 'Superseded';
}
