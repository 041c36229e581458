import type { Command } from 'commander';
import { choice, lazily, wholeNumber } from './options.js';

const REASON = ['--reason <text>', 'why; it is recorded with your name'] as const;

function scoped(command: Command): Command {
  return command
    .option('--campaign <n>', 'the runs of this campaign', wholeNumber(1))
    .option('--beam <name>', 'the runs in this beam')
    .option('--device <id>', 'the runs of this board')
    .option('--run <n>', 'this run', wholeNumber(1));
}

function timed(command: Command): Command {
  return command
    .option('--time-zone <zone>', 'of times that give none, like Europe/London')
    .option('--date-order <order>', 'dmy or mdy, for dates like 03/04/2026', choice('dmy', 'mdy'));
}

export function defineCorrections(program: Command): void {
  const load = () => import('./commands/corrections.js');
  const exclude = scoped(program.command('exclude').description('leave a stretch or a run out of every figure'))
    .requiredOption(...REASON)
    .option('--from <time>', 'the start of the stretch')
    .option('--to <time>', 'its end')
    .option('--anyway', 'record it even if it matches nothing yet');
  timed(exclude).action(lazily(load, 'exclude'));
  program
    .command('relabel')
    .description("correct a past run's labels and conditions")
    .argument('<run>', 'its number', wholeNumber(1))
    .argument('<name=value...>', 'like let=9.5 or lot=A7; with no value, it is removed')
    .requiredOption(...REASON)
    .action(lazily(load, 'relabel'));
  const note = scoped(program.command('note').description('add a shift note, for the reports'))
    .argument('<text>', 'in quotes')
    .option('--at <time>', 'the time that it is about');
  timed(note).action(lazily(load, 'note'));
  program
    .command('withdraw')
    .description('take a correction or a note back')
    .argument('<correction>', 'its number', wholeNumber(1))
    .requiredOption(...REASON)
    .action(lazily(load, 'withdraw'));
  scoped(program.command('corrections').description('list corrections and notes')).action(lazily(load, 'list'));
}
