/** What holding a text costs besides its characters. */
export const TEXT_OVERHEAD = 80;

/** How many copies of each text are still unmatched. */
export class TextCounts {
  /** About how much memory the texts take. */
  characters = 0;
  readonly #copies = new Map<string, number>();

  add(text: string): void {
    this.#copies.set(text, (this.#copies.get(text) ?? 0) + 1);
    this.characters += text.length + TEXT_OVERHEAD;
  }

  /** Returns whether there was a copy left to take. */
  take(text: string): boolean {
    const copies = this.#copies.get(text) ?? 0;
    if (copies > 0) this.#copies.set(text, copies - 1);
    return copies > 0;
  }
}
