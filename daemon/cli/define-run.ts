import type { Command } from 'commander';
import { MAX_STEP_COUNT } from '../../protocol/messages.js';
import {
  DEVICE_HELP,
  insteadOfPatterns,
  lazily,
  wholeNumber,
  withDesign,
  withPatterns,
  withSimulation,
  withTargeting,
  withUnits,
} from './options.js';

function test(run: Command, name: string, description: string): Command {
  return withUnits(
    withDesign(run.command(name).description(description), 'not needed for a device that is configured with one'),
  );
}

function withPlan(command: Command): Command {
  return withPatterns(command).addOption(insteadOfPatterns('--plan <file>', 'the seeds of a plan, from `atpg`'));
}

function onAnyBoard(command: Command): Command {
  command
    .option('--device <device>', `${DEVICE_HELP} (default: a simulated board)`)
    .option('--timeout <time>', 'a limit on the whole test, like 90s or 2h')
    .option('--patience <time>', 'how long a board at an address may be silent (default: 10s)');
  return withSimulation(command).option('--vcd <file>', "write the controller's waveforms");
}

export function defineRunCommands(program: Command): void {
  const run = program.command('run').description('run a test, and record it');

  onAnyBoard(
    withPlan(test(run, 'bist', 'compare a signature with the golden one, and find the first failing pattern')),
  ).action(lazily(async () => (await import('./commands/run.js')).runBist));

  onAnyBoard(
    withTargeting(test(run, 'ser', 'count soft errors with twin patterns, and tell hard faults apart'))
      .option('--seed <hex>', "the PRPG's first state", '0x1')
      .option('--pairs <n>', 'how many pairs of twin patterns', wholeNumber(1), 100_000)
      .option('--interval-pairs <n>', 'pairs between reseeds (default: a second)', wholeNumber(1, MAX_STEP_COUNT)),
  ).action(lazily(async () => (await import('./commands/run-ser.js')).runSer));

  const diagnose = program.command('diagnose').description('rank the nets that could make a board fail');
  withDesign(diagnose, 'or the number of a failed run, to take its design, patterns and board').option(
    '--offline',
    "use only the run's record, with no board",
  );
  onAnyBoard(withPlan(withUnits(diagnose))).action(
    lazily(async () => (await import('./commands/diagnose.js')).diagnose),
  );

  program
    .command('harden')
    .description("rank the nets that a run's soft errors came from")
    .argument('<run>', "the run's number", wholeNumber(1))
    .option('--sites <file>', 'blame only these, by their weights')
    .option('--limit <n>', 'how many nets to show', wholeNumber(1), 20)
    .action(lazily(async () => (await import('./commands/harden.js')).harden));

  program
    .command('results')
    .description('list recorded runs, or show one with its soft errors')
    .argument('[run]', "a run's number", wholeNumber(1))
    .option('--device <id>', "only this device's runs")
    .option('--kind <kind>', 'only this kind of test')
    .option('--limit <n>', 'how many runs', wholeNumber(1, 10_000), 20)
    .action(lazily(async () => (await import('./commands/results.js')).results));

  program
    .command('cancel')
    .description("end one of the daemon's runs early, keeping its counts")
    .argument('<run>', "the run's number", wholeNumber(1))
    .action(lazily(async () => (await import('./commands/results.js')).cancel));
}
