// Written by `tidemark types`. Run it again when the pipeline changes.

// prettier-ignore
export interface Events {
  usage: {
    ts?: Date | string | number | null;
    customer?: string | null;
    units?: number | null;
  };
}

// prettier-ignore
export interface Rows {
  daily: {
    day: Date | null;
    customer: string | null;
    units: bigint | null;
  };
  leaders: {
    month: Date | null;
    customer: string | null;
    units: bigint | null;
  };
  over_allowance: {
    month: Date | null;
    customer: string | null;
    allowance: number | null;
  };
}

// prettier-ignore
export interface Keys {
  daily: "customer" | "window";
  leaders: "month" | "window" | "customer";
  over_allowance: "customer" | "window";
}

// prettier-ignore
export interface Types {
  events: Events;
  rows: Rows;
  keys: Keys;
}
