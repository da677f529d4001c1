import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The file of one of this package's modules, such as `functions/trigger`: its source in a checkout, else its build. */
export function modulePath(name: string): string {
  return fileURLToPath(new URL(`../${name}${extname(import.meta.url)}`, import.meta.url));
}
