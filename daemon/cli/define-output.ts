import type { Command } from 'commander';
import { withRateOptions } from './define-rates.js';
import { choice, collect, lazily, wholeNumber } from './options.js';

export function defineOutputCommands(program: Command): void {
  const load = () => import('./commands/export.js');
  program
    .command('watch')
    .description("follow the daemon's boards, campaigns and runs")
    .option('--once', 'show them once, and end')
    .action(lazily(() => import('./commands/watch.js'), 'watch'));
  withRateOptions(program.command('report'))
    .description('write a run, a campaign or a choice of soft-error runs as one HTML file')
    .argument('[run]', "a run's number", wholeNumber(1))
    .option('--campaign <n>', "a campaign's number", wholeNumber(1))
    .option('--device <id>', 'only this board')
    .option('--select <name=value>', 'only runs with this label or condition; repeats', collect)
    .option('--beam <name>', 'only runs in this beam; for a run or a campaign, in place of its own')
    .option('--by <keys>', 'how to group the rates, as in `rates` (default: board)')
    .option('--out <file>', '(default: run-N.html, campaign-N.html or report.html)')
    .action(lazily(load, 'report'));
  const exporting = program
    .command('export')
    .description('write records for other tools')
    .argument(
      '[what]',
      'runs, errors, events, points, lines or rates',
      choice('runs', 'errors', 'events', 'points', 'lines', 'rates'),
      'runs',
    )
    .option(
      '--format <format>',
      "csv, jsonl, junit or stdf (default: by the file's ending, or csv)",
      choice('csv', 'jsonl', 'junit', 'stdf'),
    )
    .option('--out <file>', '(default: standard output)')
    .option('--raw', 'as it was recorded, with no exclusion or relabelling')
    .optionsGroup('Only the runs of:')
    .option('--run <n>', 'this number', wholeNumber(1))
    .option('--campaign <n>', 'this campaign', wholeNumber(1))
    .option('--device <id>', 'this board')
    .option('--kind <kind>', 'this kind of test')
    .option('--select <name=value>', 'boards with this label; repeats', collect)
    .option('--source <source>', 'hardware, simulated or imported', choice('hardware', 'simulated', 'imported'))
    .action(lazily(load, 'exportRecords'));
  withRateOptions(exporting.optionsGroup('For rates:')).option('--by <keys>', 'as in `bistd rates` (default: board)');
}
