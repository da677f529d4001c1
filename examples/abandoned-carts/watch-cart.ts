import type { GroupState } from 'tidemark';

const PATIENCE_MS = 30 * 60_000;

interface Click {
  readonly ts: Date | null;
  readonly action: string | null;
  readonly product: string | null;
}

export interface Cart {
  products: string[];
  lastSeen: Date;
}

type Alert = { shopper: string | null } & Cart;

/** Called with each batch of one shopper's clicks, and once more, with none, if the shopper then stays away. */
export function watchCart(shopper: string | null, clicks: readonly Click[], state: GroupState<Cart>): Alert[] {
  if (state.hasTimedOut) {
    const abandoned = state.get();
    state.remove();
    return [{ shopper, ...abandoned }];
  }

  const cart = state.getOption() ?? { products: [], lastSeen: new Date(0) };
  // A batch's rows come in no particular order.
  for (const { ts, action, product } of [...clicks].sort((a, b) => Number(a.ts) - Number(b.ts))) {
    if (action === 'add' && product !== null) cart.products.push(product);
    if (action === 'checkout') cart.products = [];
    if (ts !== null && ts > cart.lastSeen) cart.lastSeen = ts;
  }

  if (cart.products.length === 0) {
    state.remove();
  } else {
    state.update(cart);
    // A timeout may not lie behind the watermark, which can be far ahead of a straggling click.
    state.setTimeoutTimestamp(Math.max(cart.lastSeen.getTime() + PATIENCE_MS, state.getCurrentWatermarkMs()));
  }
  return [];
}
