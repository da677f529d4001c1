import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Overview, Timeline } from '../protocol.ts';
import { get, useFetched } from './api.ts';
import { Header } from './header.tsx';
import { QueryCard } from './query-card.tsx';
import { ReplayPanel } from './replay-panel.tsx';
import { SendPanel } from './send-panel.tsx';
import { SetAsidePanel } from './set-aside-panel.tsx';
import { TimelinePanel } from './timeline-panel.tsx';

const POLL_MS = 250;

function App(): VNode | null {
  const [overview, setOverview] = useState<Overview>();
  const [connected, setConnected] = useState(true);
  useEffect(() => {
    const poll = (): void => {
      // Out of sight, it asks nothing, and so a deployed pipeline is not read.
      const asking = document.hidden ? Promise.resolve() : get<Overview>('overview').then(setOverview);
      void asking
        .then(
          () => setConnected(true),
          () => setConnected(false),
        )
        .then(() => setTimeout(poll, POLL_MS));
    };
    poll();
  }, []);

  if (!overview) return null;
  return (
    <>
      <Header overview={overview} connected={connected} />
      <main>
        {overview.error && <ErrorBanner overview={overview} />}
        {overview.queries.length > 0 && <Pipeline overview={overview} />}
      </main>
    </>
  );
}

function ErrorBanner({ overview: { error, readOnly, queries } }: { overview: Overview }): VNode {
  return (
    <section class="failure" role="alert">
      <h2>{readOnly ? 'The stack cannot be read' : 'The pipeline has an error'}</h2>
      <pre tabIndex={0}>{error}</pre>
      {!readOnly && <p>Fix the file and save it. {queries.length > 0 && 'The last good version is still running.'}</p>}
    </section>
  );
}

function Pipeline({ overview }: { overview: Overview }): VNode {
  const { queries, sources, readOnly } = overview;
  const [chosen, choose] = useState<string>();
  const query = queries.find(({ name }) => name === chosen) ?? queries.find(({ windowed }) => windowed) ?? queries[0]!;
  const timeline = useFetched<Timeline | null>('timeline', { query: query.name }, query.revision);
  const mostWrites = Math.max(1, ...queries.map(({ writes = 0 }) => writes));
  return (
    <>
      <div class="stage">
        <TimelinePanel overview={overview} query={query} timeline={timeline} onChoose={choose} />
        {!readOnly && (
          <div class="controls">
            <SendPanel sources={sources} next={timeline?.next} connection={overview.connection} />
            <ReplayPanel sources={sources} replay={overview.replay} />
          </div>
        )}
      </div>
      <div class="queries">
        {queries.map((each) => (
          <QueryCard key={each.name} query={each} mostWrites={mostWrites} />
        ))}
      </div>
      <SetAsidePanel events={overview.setAside} />
    </>
  );
}

render(<App />, document.body);
