import type { Command } from 'commander';
import { anyNumber, choice, lazily, positiveNumber, sheetOption } from './options.js';

export function defineBeam(beam: Command): void {
  const load = () => import('./commands/beam.js');
  const onOne = (name: string, description: string): Command =>
    beam.command(name).description(description).argument('<beam>', 'its name');
  const timed = (command: Command): Command =>
    command
      .option('--time-zone <zone>', 'of times that give none, like Europe/London')
      .option('--date-order <order>', 'dmy or mdy, for dates like 03/04/2026', choice('dmy', 'mdy'));
  beam.command('list').description('list the beams').action(lazily(load, 'list'));
  onOne('show', 'give its fluxes, readings, calibrations and factors').action(lazily(load, 'show'));
  timed(onOne('fluence', 'give the fluence between two times'))
    .requiredOption('--from <time>', 'like 2026-03-04T12:30:00Z')
    .requiredOption('--to <time>', 'the same')
    .option('--device <id>', "at this board, by its factors (default: at the beam's monitor)")
    .action(lazily(load, 'fluence'));
  timed(onOne('import', "read a monitor's log; doing so twice changes nothing"))
    .argument('<files...>', 'the log: text, or an .xlsx workbook')
    .option('--dry-run', 'tell what is in it, and store nothing')
    .option('--format <format>', 'chipir, lansce or csv', choice('chipir', 'lansce', 'csv'), 'csv')
    .option('--offset <time>', 'added to every time, like 90s or -2min')
    .option('--max-gap <time>', 'a longer time between rows is unmeasured (default: 10 usual steps, and at least 5min)')
    .option('--decimal <mark>', 'point or comma, for numbers like 1.200', choice('point', 'comma'))
    .addOption(sheetOption())
    .optionsGroup('Columns of a table:')
    .option('--time <name>', "each row's time")
    .option('--date <name>', 'its date, if that stands apart and is not found')
    .option('--end <name>', "the end of each row's interval")
    .option('--count <name>', "a monitor's cumulative count")
    .option('--fluence <name>', 'particles per cm² in the interval')
    .option('--flux <name>', 'particles per cm² and second')
    .action(lazily(() => import('./commands/beam-import.js'), 'importFiles'));
  timed(onOne('flux', 'set a constant flux'))
    .argument('<flux>', 'particles in each cm² and second; 0 is off', anyNumber)
    .option('--from <time>', '(default: now)')
    .option('--to <time>', '(default: until the next)')
    .action(lazily(load, 'flux'));
  timed(onOne('calibrate', 'say what a count is worth; past rates follow'))
    .argument('<fluence>', 'particles per cm² for each count', positiveNumber)
    .option('--from <time>', '(default: from the beginning)')
    .option(
      '--of <readings>',
      'counts, or flux to multiply the fluxes and fluences (default: counts)',
      choice('counts', 'flux'),
    )
    .option('--threshold-mev <n>', 'the energy above which particles are counted', positiveNumber)
    .option('--uncertainty <share>', 'of the dosimetry, like 0.1', positiveNumber)
    .action(lazily(load, 'calibrate'));
  timed(onOne('factor', 'say what share of the fluence reaches a board'))
    .argument('<device>', 'its id')
    .argument('[factor]', 'like 0.93', anyNumber)
    .option('--lansce-metres <x>', "in place of the factor: the board's distance behind LANSCE's monitor", anyNumber)
    .option('--from <time>', '(default: from the beginning)')
    .option('--to <time>', '(default: with no end)')
    .option('--force', 'take it though the beam or the board is not known yet, or the factor is above 2')
    .action(lazily(load, 'factor'));
}
