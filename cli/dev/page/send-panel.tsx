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
  const draft = drafts.get(source.name) ?? source.sample;
  const edit = (text: string): void => setDrafts(new Map(drafts).set(source.name, text));
  const send = (text: string): void => post('send', { source: source.name }, text);

  const shortcut = (label: string, timeMs: number | undefined): VNode => {
    const sendAtTime = (): void => {
      const text = withTime(draft, source.timePath!, timeMs!) ?? withTime(source.sample, source.timePath!, timeMs!)!;
      edit(text);
      send(text);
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

/** Undefined where the text is no event with room for a time. */
function withTime(text: string, path: readonly string[], timeMs: number): string | undefined {
  type Node = Record<string, unknown>;
  try {
    const event = JSON.parse(text) as Node;
    const parent = path.slice(0, -1).reduce((node, name) => (node[name] ??= {}) as Node, event);
    parent[path.at(-1)!] = new Date(timeMs).toISOString().replace('.000', '');
    return JSON.stringify(event, null, 2);
  } catch {
    return undefined;
  }
}
