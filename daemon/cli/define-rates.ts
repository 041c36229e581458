import { type Command, Option } from 'commander';
import { choice, collect, lazily, positiveNumber, wholeNumber } from './options.js';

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

function defineFit(program: Command): void {
  program
    .command('fit')
    .description('fit a curve to what is recorded')
    .command('weibull')
    .description('cross-section against effective LET or energy, with limits on each parameter')
    .option('--select <name=value>', 'only runs with this label or condition, like supply=1.2V; repeats', collect)
    .option('--campaign <n>', 'only this campaign', wholeNumber(1))
    .option('--device <id>', 'only this board')
    .option('--design <name>', 'only this design, by its name or its hash')
    .option('--counter <name>', 'only this counter of boards that print several')
    .option('--source <source>', 'only hardware, simulated or imported', choice('hardware', 'simulated', 'imported'))
    .option('--over <axis>', 'let or energy (default: let, if any run has one)', choice('let', 'energy'))
    .option('--confidence <level>', 'of the two-sided limits (default: 0.95)', positiveNumber)
    .option('--svg <file>', 'write the plot')
    .action(lazily(() => import('./commands/fit.js'), 'weibull'));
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
  defineFit(program);
}
