import type { VNode } from 'preact';
import type { Overview } from '../protocol.ts';
import { usePost } from './api.ts';
import { countText } from './numbers.ts';

const LONG_TRIGGER_MS = 3000;

export function Header({ overview, connected }: { overview: Overview; connected: boolean }): VNode {
  const [post] = usePost();
  const [status, healthy] = statusOf(overview, connected);
  return (
    <header>
      <h1>
        <img src="/icon.svg" alt="" /> Tidemark <code>{overview.title}</code>
      </h1>
      <span class={`status ${healthy ? 'good' : 'bad'}`} role="status">
        {status}
      </span>
      <dl class="figures">
        <Figure label="Events" value={countText(overview.events)} />
        <Figure label="Per second" value={countText(overview.eventsPerSecond)} />
        <Figure label="Last batch" value={overview.batchMs === undefined ? '–' : `${countText(overview.batchMs)} ms`} />
      </dl>
      {!overview.readOnly && (
        <button title="Forget all events, state and results" onClick={() => post('reset')}>
          Start over
        </button>
      )}
    </header>
  );
}

export function Figure(props: { label: string; value: string; tone?: string }): VNode {
  return (
    <div class={props.tone}>
      <dt>{props.label}</dt>
      <dd>{props.value}</dd>
    </div>
  );
}

function statusOf(
  { error, queries, readOnly, busyMs = 0 }: Overview,
  connected: boolean,
): [status: string, healthy: boolean] {
  if (!connected) return ['Disconnected', false];
  if (error) return ['Error', false];
  const stalled = queries.filter(({ failure }) => failure).length;
  if (stalled > 0) return [`${stalled} stalled`, false];
  if (busyMs > LONG_TRIGGER_MS) return [`Working for ${countText(busyMs / 1000)} s`, true];
  return [readOnly ? 'Deployed, read-only' : 'Running', true];
}
