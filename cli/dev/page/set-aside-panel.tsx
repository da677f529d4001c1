import type { VNode } from 'preact';
import type { SetAsideEvent } from '../protocol.ts';

export function SetAsidePanel({ events }: { events: readonly SetAsideEvent[] }): VNode {
  return (
    <section class="card set-aside" aria-labelledby="set-aside">
      <div class="heading">
        <h2 id="set-aside">Late and rejected events</h2>
        <span class="muted">{events.length === 0 ? 'None so far' : 'The latest first'}</span>
      </div>
      {events.length > 0 && (
        <ul tabIndex={0} aria-labelledby="set-aside">
          {events.map(({ kind, source, queries, reason, text }) => (
            <li>
              <span class={`badge ${kind}`}>{kind}</span>
              <div>
                <p>
                  {reason}{' '}
                  <span class="muted">
                    From {source}, in {queries.join(', ')}.
                  </span>
                </p>
                <code>{text}</code>
              </div>
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
