#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { reportError } from './exit.ts';
import { printNotice } from './output/notices.ts';

interface CommandModule {
  /** Adds the arguments, options and action. */
  define(command: Command): void;
}

/** Only the command that is asked for is loaded, so that none pays for another's dependencies. */
const COMMANDS: Record<string, { summary: string; load: () => Promise<CommandModule> }> = {
  run: { summary: 'Run files through a pipeline, locally', load: () => import('./commands/run.ts') },
  dev: { summary: 'Watch a pipeline work, in the browser', load: () => import('./commands/dev.ts') },

  init: { summary: 'Write a project with a pipeline, a test and a CDK app', load: () => import('./commands/init.ts') },
  explain: { summary: "Show each query's plan, state and result keys", load: () => import('./commands/explain.ts') },
  types: { summary: 'Write the types of events and rows, for the client', load: () => import('./commands/types.ts') },
  check: { summary: 'Say what a deploy would do to each query', load: () => import('./commands/check.ts') },
  send: { summary: 'Send files to a deployed pipeline', load: () => import('./commands/send.ts') },
  backfill: {
    summary: 'Send history, and recompute the queries that read it',
    load: () => import('./commands/backfill.ts'),
  },
  results: { summary: "Read a deployed pipeline's results", load: () => import('./commands/results.ts') },
  status: {
    summary: 'Show the backlog, each query, and why a window is open',
    load: () => import('./commands/status.ts'),
  },
  'set-aside': {
    summary: 'List late and rejected events, or unblock a query',
    load: () => import('./commands/set-aside.ts'),
  },
  redrive: { summary: 'Feed rejected events in again, after a fix', load: () => import('./commands/redrive.ts') },
};

async function main(args: string[]): Promise<void> {
  const { version } = createRequire(import.meta.url)('tidemark/package.json') as { version: string };
  const program = new Command('tidemark')
    .version(version)
    .description("Spark Structured Streaming's results with no cluster: events from SQS, results in DynamoDB.")
    .showHelpAfterError('(add --help for usage)')
    .configureOutput({ outputError: (message) => printNotice(message.trimEnd()) })
    .exitOverride();
  const wanted = args[0] === 'help' ? args[1] : args[0];
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary).description(summary);
    if (name === wanted) (await load()).define(command);
  }
  await program.parseAsync(args, { from: 'user' });
}

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? process.exitCode : reportError(error));
});

try {
  await main(process.argv.slice(2));
} catch (error) {
  process.exitCode = reportError(error);
}
