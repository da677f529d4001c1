const syntax = (names: string): string[] => names.split(' ').map((name) => `syntax/${name}`);
const streams = (names: string): string[] => names.split(' ').map((name) => `streams/${name}`);
const processor = (names: string): string[] => names.split(' ').map((name) => `processor/${name}`);

/** The expected failures among the cases of SQL syntax and of generated stateful queries. */
export const QUERY_DIFFERENCES: Record<string, string[]> = {
  'Tidemark says that it does not support this.': [
    ...syntax('select-14 select-16 select-29 cte-5 cte-6 group-51 join-10 join-26 set-6 set-8'),
    ...syntax('expression-15 expression-17 expression-18 expression-19 group-120 join-109 subquery-108 subquery-109'),
  ],
  'Spark refuses this or stops on it, and Tidemark runs it.': [
    'over/time-ranges',
    'over/lag-in-a-frame',
    ...syntax('select-36 group-30 group-31 group-32 group-34 group-37 group-39 group-40 group-52'),
    ...syntax('join-16 join-17 generators-10 generators-15 generators-16'),
    ...syntax('join-102 join-104 join-106 join-107 subquery-103 subquery-104 subquery-110'),
  ],
  'Spark cannot select window_time, or the window of a window, where it groups.': streams(
    'windows-1-14 windows-1-38 windows-1-178 chains-1-79 chains-1-141 chains-1-158 chains-1-194 chains-1-206 chains-1-239',
  ),
  'Spark stops on a session window that has no other key.': streams(
    'sessions-1-64 sessions-1-127 sessions-1-135 sessions-1-163 sessions-1-256',
  ),
  'Spark finds that a join has no equality only in its first batch.': streams('doubts-2-55'),
  'Spark also tries an IN subquery on the other side of a join, and so keeps fewer rows.': streams('chains-2-72'),
  'Which duplicate is kept depends on the order of matches in a join, which nothing fixes.': streams('sessions-3-13'),
  'Spark refuses to keep state after a function with event-time timeouts.': streams('groups-4-39 groups-4-93'),
  'A bug in Spark: in a select list, IN with a subquery gives false for null.': syntax('subquery-1'),
  'A bug in Spark: ASOF JOIN ignores the equalities of USING.': ['as-of/using'],
  "Spark spells out a window's defaults in its column's name.": ['over/names'],
  "Spark names a lambda's parameters after its own classes.": syntax('names-6'),
  'A row holds only one column of a name.': syntax('select-106'),
  'Spark drops an event whose session gap is no duration, and Tidemark sets it aside.': syntax('group-119'),
  'Spark takes an unknown column called user for current_user.': syntax('expression-14'),
  "Spark finds a mistake in a processor's declarations only in its first batch.": processor(
    'ttl-negative ttl-in-event-time ttl-without-time-mode in-init-arm in-init-add in-init-declareAgain',
  ),
  'A bug in Spark: a due timer fires although an earlier timer has deleted it.': processor('timer-deleted-by-a-timer'),
};
