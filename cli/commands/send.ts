import type { Command } from 'commander';
import { findDeployed, type StackOptions } from '../deployed/find.ts';
import { printJson, printLines } from '../output/print.ts';
import { counted } from '../output/text.ts';
import { addInputArguments } from '../send/read-all.ts';
import { sendFiles, type SendFilesOptions } from '../send/send-files.ts';

export function define(command: Command): void {
  addInputArguments(command)
    .option('--no-pack', 'send a message for each event, which costs far more')
    .option('--group <id>', 'the message group, on a FIFO queue')
    .option('--group-by <column>', 'on a FIFO queue, keep order only among events with the same value in this column')
    .addHelpText('after', '\nExamples:\n  tidemark send sales.csv\n  my-producer | tidemark send clicks=-')
    .action(send);
}

async function send(
  files: string[],
  options: StackOptions & SendFilesOptions & { json?: boolean },
  command: Command,
): Promise<void> {
  if (files.length === 0 && process.stdin.isTTY) command.error('error: Name a file, or pipe events in.');
  const sent = await sendFiles(await findDeployed(options), files.length > 0 ? files : ['-'], options);
  if (options.json) return printJson(sent);
  const skipped = sent.skipped > 0 ? `, and skipped ${counted(sent.skipped, 'line')}` : '';
  return printLines([`Sent ${counted(sent.events, 'event')} in ${counted(sent.messages, 'message')}${skipped}.`]);
}
