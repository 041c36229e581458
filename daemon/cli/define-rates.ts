import { type Command, Option } from 'commander';
import { collect, lazily, positiveNumber, wholeNumber } from './options.js';

export const SELECT = ['--select <name=value>', 'only boards with this label; repeats', collect] as const;

export function withLimits(command: Command): Command {
  return command
    .option('--confidence <level>', 'of the two-sided limits (default: 0.95)', positiveNumber)
    .option('--reference-flux <n>', 'particles in each cm² and hour, for FIT (default: 13)', positiveNumber);
}

export function withService(command: Command): Command {
  return command
    .option('--service-clock <clock>', "the circuit's clock in service, like 400MHz (default: that of the test)")
    .option(
      '--derating <share>',
      'the share of its upsets that become failures in service (default: 1)',
      positiveNumber,
    );
}

export function defineRates(program: Command): void {
  const rates = () => import('./commands/rates.js');
  withService(withLimits(program.command('rates').description('cross-sections and FIT rates, from what is recorded')))
    .option('--by <keys>', 'all, board, campaign, run, beam, a label or a condition; or several, like vdd,let', 'all')
    .option('--campaign <n>', 'only this campaign', wholeNumber(1))
    .option('--run <n>', 'only this run', wholeNumber(1))
    .option('--device <id>', 'only this board')
    .option(...SELECT)
    .option('--beam <name>', "in place of each campaign's own")
    .action(lazily(rates, 'rates'));
  withLimits(program.command('rate').description('the same arithmetic, as a calculator'))
    .requiredOption('--events <n>', 'how many were counted', wholeNumber(0))
    .addOption(
      new Option('--fluence <n>', 'particles per cm², summed over the boards')
        .argParser(positiveNumber)
        .conflicts('deviceHours'),
    )
    .option('--device-hours <n>', 'live time, summed over the boards', positiveNumber)
    .option('--lambda <n>', "a plan's scaling factor", positiveNumber)
    .action(lazily(rates, 'rate'));
}
