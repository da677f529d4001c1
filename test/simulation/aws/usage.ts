/** What AWS would bill, counted by its rules. */
export class Usage {
  /** Each 64 KB of a call counts as one. */
  sqsRequests = 0;
  writeUnits = 0;
  readUnits = 0;
  s3Puts = 0;
  s3Gets = 0;
  /** A list costs as much as a put. A delete is free. */
  s3Lists = 0;
  invocations = 0;
  runningMs = 0;
  /** The listener's function has a size of its own. */
  listeningMs = 0;
  logBytes = 0;
  /** Calls and batch entries that were refused for going over a quota. */
  throttled = 0;

  since(earlier: Usage): Usage {
    const names = Object.keys(this) as Exclude<keyof Usage, 'since' | 'copy'>[];
    return Object.assign(new Usage(), Object.fromEntries(names.map((name) => [name, this[name] - earlier[name]])));
  }

  copy(): Usage {
    return Object.assign(new Usage(), this);
  }
}
