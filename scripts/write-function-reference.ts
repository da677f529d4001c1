import { writeFileSync } from 'node:fs';
import { functionReference, REFERENCE_FILE } from './function-reference.ts';

writeFileSync(REFERENCE_FILE, functionReference());
