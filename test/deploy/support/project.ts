import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, succeed, type Outcome } from './processes.ts';

const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

/** A user's folder, outside the checkout. */
export class Project {
  readonly directory: string;
  readonly #environment: NodeJS.ProcessEnv;

  /** `environment` is for everything but npm, which needs the real one. */
  constructor(directory: string, environment: NodeJS.ProcessEnv) {
    this.directory = directory;
    this.#environment = environment;
    mkdirSync(directory, { recursive: true });
  }

  /** Sets the project up as the README says. */
  async init(origin: string): Promise<void> {
    await succeed('npm', ['init', '--yes'], { cwd: this.directory });
    await this.install(origin);
    await this.succeed('tidemark', 'init');
    await this.install();
  }

  async install(...packages: string[]): Promise<void> {
    await succeed('npm', [...INSTALL, ...packages], { cwd: this.directory });
  }

  /** The path of an installed package's command. */
  bin(name: string): string {
    return name === 'node' ? process.execPath : join(this.directory, 'node_modules/.bin', name);
  }

  get options() {
    return { cwd: this.directory, env: this.#environment };
  }

  run(command: string, ...args: string[]): Promise<Outcome> {
    return run(this.bin(command), args, this.options);
  }

  succeed(command: string, ...args: string[]): Promise<string> {
    return succeed(this.bin(command), args, this.options);
  }

  read(name: string): string {
    return readFileSync(join(this.directory, name), 'utf8');
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.directory, name), text);
  }
}
