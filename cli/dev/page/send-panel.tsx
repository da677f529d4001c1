import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SourceSummary, Timeline } from '../protocol.ts';
import { usePost } from './api.ts';
import { useSource } from './source-select.tsx';

interface SendProps {
  readonly sources: readonly SourceSummary[];
  readonly next: Timeline['next'] | undefined;
  readonly connection: string | undefined;
}

export function SendPanel({ sources, next, connection }: SendProps): VNode {
  const [source, sourceControl] = useSource(sources, 'Source to send to');
  const [drafts, setDrafts] = useState<ReadonlyMap<string, string>>(new Map());
  const [post, problem] = usePost();
  // Until it is touched, the sample keeps up with event time, so that sending it closes no window by surprise.
  const timely = source.timePath && next && newEvent(source.sample, source, next.onTimeMs);
  const draft = drafts.get(source.name) ?? timely ?? source.sample;
  const edit = (text: string): void => setDrafts(new Map(drafts).set(source.name, text));
  const send = (text: string): void => {
    edit(text);
    post('send', { source: source.name }, text);
  };

  const shortcut = (label: string, timeMs: number | undefined): VNode => {
    const sendAtTime = (): void => {
      send(newEvent(draft, source, timeMs!) ?? newEvent(source.sample, source, timeMs!)!);
    };
    // Not `disabled`, which would take the keyboard's focus away.
    return (
      <button aria-disabled={timeMs === undefined} onClick={timeMs === undefined ? undefined : sendAtTime}>
        {label}
      </button>
    );
  };

  return (
    <section class="card" aria-labelledby="send">
      <div class="heading">
        <h2 id="send">Send an event</h2>
        {sourceControl}
      </div>
      <textarea
        aria-label="Event, as JSON"
        rows={5}
        spellcheck={false}
        value={draft}
        onFocus={() => edit(draft)}
        onInput={(event) => edit(event.currentTarget.value)}
        onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && send(draft)}
      />
      <div class="buttons">
        <button class="primary" title="Ctrl+Enter" onClick={() => send(draft)}>
          Send
        </button>
        {source.timePath && next && (
          <div class="buttons" role="group" aria-label="Set the event's time, and send it">
            {shortcut('On time', next.onTimeMs)}
            {shortcut('Close a window', next.closingMs)}
            {shortcut('Late', next.lateMs)}
          </div>
        )}
      </div>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
      <details>
        <summary>Send from your own producer</summary>
        <pre tabIndex={0}>{connection}</pre>
      </details>
    </section>
  );
}

/** The event again, at another time. Undefined where the text is no event with room for one. */
function newEvent(text: string, { timePath: path = [], idField }: SourceSummary, timeMs: number): string | undefined {
  type Node = Record<string, unknown>;
  try {
    const event = JSON.parse(text, keepDigits) as Node;
    if (idField !== undefined) event[idField] = nextId(event[idField]);
    const parent = path.slice(0, -1).reduce((node, name) => (node[name] ??= {}) as Node, event);
    parent[path.at(-1)!] = new Date(timeMs).toISOString().replace('.000', '');
    return JSON.stringify(event, null, 2);
  } catch {
    return undefined;
  }
}

/** A 64-bit id would lose digits as a number. Tidemark reads it from text just as well. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? (context?.source ?? value) : value;
}

function nextId(id: unknown): unknown {
  if (typeof id === 'number') return id + 1;
  return typeof id === 'string' ? id.replace(/\d*$/, (digits) => String(BigInt(digits || 0) + 1n)) : id;
}
