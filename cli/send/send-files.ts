import { checkGrouping } from '../../shared/client/message-groups.ts';
import { SendError, sendEvents, type SendOptions, type Sent } from '../../shared/client/send-events.ts';
import { messageOf, TidemarkError } from '../../shared/query/errors.ts';
import type { Deployed } from '../deployed/find.ts';
import { printWarning } from '../output/notices.ts';
import { startProgress } from '../output/progress.ts';
import { counted } from '../output/text.ts';
import { mergeByTime } from '../run/merge.ts';
import type { Spool, SpooledEvent } from '../run/spool.ts';
import { BehindWatermark } from './behind-watermark.ts';
import { type ReadAllOptions, withInput } from './read-all.ts';

export interface SendFilesOptions extends ReadAllOptions, SendOptions {}

/** About what one call takes. Calls follow one another, so that send times keep the events' order. */
const CHARACTERS_PER_CALL = 512 * 1024;

export async function sendFiles(
  deployed: Deployed,
  input: readonly string[],
  options: SendFilesOptions,
): Promise<Sent & { readonly skipped: number }> {
  const behind = await BehindWatermark.read(deployed);
  return withInput(
    deployed,
    { ...options, input, onEventTime: behind.add },
    async ({ plan, spools, skipped, misfits }) => {
      if (misfits > 0) printWarning(`The source's schema will reject ${counted(misfits, 'event')}.`);
      for (const { source } of spools) {
        const columns = plan.sources.get(source)!.fields.map(({ name }) => name);
        checkGrouping(options, source, columns);
      }
      for (const warning of behind.warnings(plan)) printWarning(warning);
      return { ...(await sendAll(deployed, spools, options)), skipped };
    },
  );
}

async function sendAll(
  { deployment, services }: Deployed,
  spools: readonly Spool[],
  options: SendOptions,
): Promise<Sent> {
  const total = spools.reduce((sum, { count }) => sum + count, 0);
  const progress = startProgress('Sending', total);
  const sent = { events: 0, messages: 0 };
  for (const [source, texts] of callsOf(mergeByTime(spools))) {
    try {
      sent.messages += (await sendEvents(services, deployment.queues[source]!, texts, options)).messages;
      sent.events += texts.length;
      progress.advance(texts.length);
    } catch (error) {
      progress.stop();
      if (!(error instanceof SendError)) throw error;
      const arrived = `${sent.events + texts.length - error.unsent.length} of ${counted(total, 'event')}`;
      throw new TidemarkError('DELIVERY_FAILED', `Sending stopped after ${arrived}: ${messageOf(error.cause)}`);
    }
  }
  progress.stop();
  return sent;
}

function* callsOf(events: Iterable<SpooledEvent>): Generator<[source: string, texts: string[]]> {
  const held = new Map<string, string[]>();
  let characters = 0;
  for (const { source, text } of events) {
    if (!held.has(source)) held.set(source, []);
    held.get(source)!.push(text);
    characters += text.length;
    if (characters < CHARACTERS_PER_CALL) continue;
    yield* held;
    held.clear();
    characters = 0;
  }
  yield* held;
}
