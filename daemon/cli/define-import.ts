import type { Command } from 'commander';
import { choice, collect, lazily, sheetOption, wholeNumber } from './options.js';

const importNumber = (text: string, earlier: number[] = []): number[] => [...earlier, wholeNumber(1)(text)];

function withCommonOptions(command: Command): Command {
  return command
    .option('--beam <name>', "the beam whose log gives the fluence of the runs' time")
    .option('--label <name=value>', 'a label for every run; repeats', collect)
    .option('--condition <name=value>', 'a condition of every run, like particle=proton; repeats', collect)
    .option('--dry-run', 'say what would be imported, and store nothing')
    .option('--replace <import>', 'it corrects the earlier import of this number; repeats', importNumber)
    .option('--add', 'it holds further runs, however like an earlier import it is')
    .option('--time-zone <zone>', 'of times that give none, like Europe/London')
    .option('--date-order <order>', 'dmy or mdy, for dates like 03/04/2026', choice('dmy', 'mdy'))
    .option('--offset <time>', 'added to every time in the file, like 90s or -2min')
    .addOption(sheetOption());
}

export function defineImport(command: Command): void {
  const load = () => import('./commands/import.js');
  withCommonOptions(command.command('runs'))
    .description('read a run sheet; doing so twice changes nothing')
    .argument('<file>', 'CSV or .xlsx, with the columns device, events and fluence')
    .option('--device <id>', 'the device of rows that name none')
    .option('--column <kind=name>', 'a column that has another name, like events=SEU; repeats', collect)
    .option('--decimal <mark>', 'point or comma, for numbers like 1.200', choice('point', 'comma'))
    .action(lazily(load, 'runs'));
  withCommonOptions(command.command('errors'))
    .description('read error logs with times, each as a run; doing so twice changes nothing')
    .argument('<files...>', 'the logs of one board')
    .requiredOption('--device <id>', 'the board')
    .option('--from <time>', 'when the test began (default: at the first line)')
    .option('--to <time>', 'when it ended (default: at the last line)')
    .option('--time-pattern <pattern>', 'its group is the time (default: a time at the start of the line)')
    .optionsGroup("The keys of `lines` (default: those of the device's configuration):")
    .option('--event <pattern>', 'a line that reports errors')
    .option('--count <pattern>', 'its group is a running total')
    .option('--counter <name=pattern>', 'one of several running totals; repeats', collect)
    .option('--preset <name>', "sem, for AMD's Soft Error Mitigation controller", choice('sem'))
    .option('--address <pattern>', 'its group is the address in an event line')
    .option('--live <pattern>', 'the start of live time')
    .option('--dead <pattern>', 'the end of live time')
    .option('--boot <pattern>', 'a restart')
    .option('--silence <time>', 'the longest time that a working board prints nothing')
    .option('--counter-bits <n>', 'the width of the totals, if they wrap', wholeNumber(1))
    .option('--radix <n>', '16 or 10', wholeNumber(1))
    .action(lazily(load, 'errors'));
  command.command('list').description('list the imports').action(lazily(load, 'list'));
  command
    .command('remove')
    .description('delete the runs of an import')
    .argument('<import>', 'its number', wholeNumber(1))
    .action(lazily(load, 'remove'));
}
