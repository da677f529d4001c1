import { formatTable } from '../output/table.ts';
import { printable } from '../output/text.ts';
import { bytesText, durationText } from '../output/units.ts';
import type { ProblemReport, QueryReport, StatusReport } from './report.ts';

const ISO_TIMES = /\d{4}-\d\d-\d\dT[\d:.]+Z/g;

/** Leads with what is wrong, and says each thing once, however many queries it holds for. */
export function describeStatus(report: StatusReport, nowMs: number): string {
  const ago = (time: string): string => `${durationText(nowMs - Date.parse(time))} ago`;
  const { problems, sources, queries } = report;
  const sourceRows = sources.map(({ source, waiting, inFlight, inLanes }) => [
    source,
    inLanes > 0 ? `${waiting}, and ${inLanes} in lanes` : String(waiting),
    String(inFlight),
  ]);
  const queryHeader = ['query', 'mode', 'lag', 'watermark', 'state rows', 'state size', 'input', 'late', 'rejected'];
  const open = queries.filter(({ whyOpen, error }) => whyOpen !== null && error === null);
  const listening = report.lastListener === null ? [] : [`The latest listener began ${ago(report.lastListener)}.`];
  return [
    ...groupsOf(problems, ({ kind }) => kind).map((ofKind) => paragraph(describeProblems(ofKind, ago))),
    paragraph([lastTriggerLine(report, ago), ...listening]),
    formatTable(['source', 'messages waiting', 'in flight'], sourceRows),
    ...(queries.length > 0 ? [formatTable(queryHeader, queries.map(queryRow))] : []),
    ...groupsOf(open, ({ whyOpen }) => whyOpen!.replace(ISO_TIMES, '')).map((alike) => paragraph(describeOpen(alike))),
  ].join('\n');
}

function describeProblems(problems: readonly ProblemReport[], ago: (time: string) => string): string[] {
  const findings = groupsOf(problems, ({ text }) => text).map((alike) => {
    const [since] = alike.flatMap((problem) => problem.since ?? []).toSorted();
    const subjects = alike.map(({ subject }) => subject).join(', ');
    return `${subjects}${since === undefined ? '' : `, since ${ago(since)}`}: ${alike[0]!.text}`;
  });
  return [...findings, ...new Set(problems.flatMap(({ advice }) => advice.map((line) => `  ${line}`)))];
}

function lastTriggerLine({ pipeline, lastTrigger }: StatusReport, ago: (time: string) => string): string {
  return lastTrigger === null
    ? `${pipeline}: no trigger has finished yet. If the deploy is minutes old, see the function's logs.`
    : `${pipeline}: the last trigger ended ${ago(lastTrigger)}.`;
}

function queryRow(report: QueryReport): string[] {
  const { query, outputMode, lagMs, watermark, stateRows, stateBytes, inputRows, late, rejected } = report;
  const counts = [inputRows, late, rejected].map(String);
  return [
    query,
    outputMode,
    durationText(lagMs),
    watermark ?? 'none',
    String(stateRows),
    bytesText(stateBytes),
    ...counts,
  ];
}

/** The queries wait for the same reason, and differ only in their times. */
function describeOpen(queries: readonly QueryReport[]): string[] {
  const namesOf = (alike: readonly QueryReport[]): string => alike.map(({ query }) => query).join(', ');
  const [first, ...others] = groupsOf(queries, ({ whyOpen }) => whyOpen!);
  return [
    `${namesOf(first!)}: ${first![0]!.whyOpen}`,
    ...others.map((alike) => `  Likewise ${namesOf(alike)}, until the watermark reaches ${alike[0]!.nextClose}.`),
  ];
}

function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  return [...new Set(items.map(keyOf))].map((key) => items.filter((item) => keyOf(item) === key));
}

function paragraph(lines: readonly string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}
