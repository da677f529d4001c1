import type { VNode } from 'preact';
import type { QuerySummary } from '../protocol.ts';
import { Figure } from './header.tsx';
import { bytesText, countText } from './numbers.ts';
import { ResultChart } from './result-chart.tsx';
import { ResultTable } from './result-table.tsx';

export function QueryCard({ query, mostWrites }: { query: QuerySummary; mostWrites: number }): VNode {
  const { name, outputMode, writes, late, rejected, failure } = query;
  return (
    <section class={`card query ${outputMode}`} aria-label={`Query ${name}`}>
      <div class="heading">
        <h2>{name}</h2>
        <span class="badge">{outputMode}</span>
      </div>
      <p class="muted">{promiseOf(query)}</p>
      {query.warnings.concat(query.warning ?? []).map((warning) => (
        <p key={warning} role="note">
          <strong>Warning:</strong> {warning}
        </p>
      ))}
      <dl class="figures">
        <Figure label="Writes" value={countText(writes)} tone="writes" />
        <Figure label="Rows" value={countText(query.rows) + (query.hasMoreRows ? '+' : '')} />
        <Figure label="State rows" value={countText(query.stateRows)} />
        <Figure label="State size" value={bytesText(query.stateBytes)} />
        <Figure label="Late" value={countText(late)} tone={late > 0 ? 'late' : undefined} />
        <Figure label="Rejected" value={countText(rejected)} tone={rejected > 0 ? 'late' : undefined} />
      </dl>
      {writes !== undefined && (
        <label class="share">
          Writes, against the busiest query <progress max={mostWrites} value={writes} />
        </label>
      )}
      {failure && (
        <div class="failure" role="alert">
          <h3>Stalled</h3>
          <pre tabIndex={0}>{failure}</pre>
          <p>Nothing is lost. Once it is fixed, the query catches up.</p>
        </div>
      )}
      {query.rows + query.removedRows > 0 ? (
        <>
          <ResultTable query={query} />
          {query.windowed && <ResultChart query={query} />}
        </>
      ) : (
        <p class="placeholder">{waitOf(query)}</p>
      )}
      {query.plan && (
        <details>
          <summary>Plan</summary>
          <pre tabIndex={0}>{query.plan}</pre>
        </details>
      )}
    </section>
  );
}

function promiseOf({ outputMode, windowed, holdsRows }: QuerySummary): string {
  if (outputMode === 'complete') return 'Keeps the whole result, and writes what changed.';
  if (outputMode === 'changelog') return 'Writes the rows that change, and removes those that leave.';
  if (outputMode === 'append')
    return `Writes each row once, ${windowed ? 'when its window closes' : 'when it is final'}.`;
  return holdsRows
    ? 'Rewrites a row as often as its emit policy allows.'
    : 'Rewrites a row in each batch that touches it.';
}

function waitOf({ outputMode, windowed, holdsRows, stateRows }: QuerySummary): string {
  if (stateRows > 0 && holdsRows) return 'Nothing written yet. The emit policy is holding its rows back.';
  if (stateRows > 0 && windowed && outputMode === 'append')
    return 'Nothing written yet. Its rows wait in state until the watermark closes their window.';
  return 'No rows yet.';
}
