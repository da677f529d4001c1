import { COMPUTE } from './compute.ts';
import { DEPLOYS } from './deploys.ts';
import { FRONTIER } from './frontier.ts';
import { INTAKE } from './intake.ts';
import { LOOKUPS } from './lookups.ts';
import { REMOVALS } from './removals.ts';
import { STEPS } from './steps.ts';
import { STORE } from './store.ts';

export type { Safeguard } from './safeguard.ts';

export const SAFEGUARDS = [LOOKUPS, STORE, INTAKE, FRONTIER, COMPUTE, REMOVALS, DEPLOYS, STEPS].flat();
