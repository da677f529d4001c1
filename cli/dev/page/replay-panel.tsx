import type { VNode } from 'preact';
import type { ReplayStatus, SourceSummary } from '../protocol.ts';
import { usePost } from './api.ts';
import { countText } from './numbers.ts';
import { useSource } from './source-select.tsx';

const SPEEDS = [1, 5, 20, 100, 1000, 10_000];

export function ReplayPanel({ sources, replay }: { sources: readonly SourceSummary[]; replay?: ReplayStatus }): VNode {
  const [source, sourceControl] = useSource(sources, 'Source to replay to', replay?.source);
  const [post, problem] = usePost();
  const open = (input: HTMLInputElement): void => {
    const file = input.files?.[0];
    if (file) post('replay/open', { source: source.name, name: file.name }, file);
    input.value = '';
  };
  return (
    <section class="card" aria-labelledby="replay">
      <div class="heading">
        <h2 id="replay">Replay a file</h2>
        {sourceControl}
      </div>
      <div class="buttons">
        <label class="button">
          Choose a file
          <input type="file" onChange={(event) => open(event.currentTarget)} />
        </label>
        <span class="muted file">{replay?.file ?? 'CSV, JSON or JSON Lines'}</span>
      </div>
      {replay && (
        <>
          <div class="buttons">
            <button
              class="primary"
              aria-disabled={replay.sent === replay.total}
              onClick={() => post(replay.playing ? 'replay/pause' : 'replay/play')}
            >
              {replay.playing ? 'Pause' : 'Play'}
            </button>
            <button aria-disabled={replay.sent === replay.total} onClick={() => post('replay/step')}>
              Step
            </button>
            <select
              aria-label="Speed"
              value={replay.eventsPerSecond}
              onChange={(event) => post('replay/speed', { eventsPerSecond: event.currentTarget.value })}
            >
              {SPEEDS.map((speed) => (
                <option key={speed} value={speed}>
                  {countText(speed)} a second
                </option>
              ))}
            </select>
          </div>
          <progress max={replay.total} value={replay.sent} aria-label="Events sent" />
          <p class="muted">
            {countText(replay.sent)} of {countText(replay.total)} sent to {replay.source}
          </p>
          {replay.notes.map((note) => (
            <p class="problem">{note}</p>
          ))}
        </>
      )}
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
    </section>
  );
}
