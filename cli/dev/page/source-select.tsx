import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SourceSummary } from '../protocol.ts';

/** The chosen source, and a control to choose with where there are several. */
export function useSource(
  sources: readonly SourceSummary[],
  label: string,
  preferred?: string,
): [source: SourceSummary, control: VNode] {
  const [chosen, choose] = useState<string>();
  const source = sources.find(({ name }) => name === (chosen ?? preferred)) ?? sources[0]!;
  if (sources.length === 1) return [source, <span class="muted">to {source.name}</span>];
  return [
    source,
    <select aria-label={label} value={source.name} onChange={(event) => choose(event.currentTarget.value)}>
      {sources.map(({ name }) => (
        <option key={name} value={name}>
          to {name}
        </option>
      ))}
    </select>,
  ];
}
