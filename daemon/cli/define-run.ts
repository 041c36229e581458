import type { Command } from 'commander';
import { MAX_STEP_COUNT } from '../../protocol/messages.js';
import { DEFAULT_BACKGROUND } from '../model/default-background.js';
import {
  anyNumber,
  backgroundOption,
  choice,
  conditionOption,
  DEVICE_HELP,
  insteadOfPatterns,
  lazily,
  share,
  sheetOption,
  wholeNumber,
  withDesign,
  withPatterns,
  withSimulation,
  withTargeting,
  withUnits,
} from './options.js';

const SWEEP_PATTERNS = 1024;
const MAX_CELSIUS = [
  '--max-celsius <degrees>',
  "the rated junction temperature, which heating stays within (default: the board's limit, or 85; 105 if simulated)",
  anyNumber,
] as const;

function test(run: Command, name: string, description: string): Command {
  return withUnits(
    withDesign(run.command(name).description(description), 'not needed for a device that is configured with one'),
  );
}

function withPlan(command: Command, patterns?: number): Command {
  return withPatterns(command, patterns).addOption(
    insteadOfPatterns('--plan <file>', 'the seeds of a plan, from `atpg` or `crosstalk`'),
  );
}

function onAnyBoard(command: Command): Command {
  command
    .option('--device <device>', `${DEVICE_HELP} (default: a simulated board)`)
    .option('--as <name>', 'who has reserved the device (default: your user name)')
    .option('--timeout <time>', 'a limit on the whole test, like 90s or 2h')
    .option('--patience <time>', 'how long a board at an address may be silent (default: 10s)');
  return withSimulation(command).option('--vcd <file>', "write the controller's waveforms");
}

function withPlots(command: Command): Command {
  return command.option('--svg <file>', "write a sweep's plot").option('--csv <file>', "write a sweep's points");
}

function withHeating(command: Command): Command {
  return command
    .option('--heat-clock <clock>', 'the clock to heat with, like 900MHz (default: 1.5 times the rated one)')
    .option('--heat-for <time>', 'how long to heat, and to rest (default: 50ms)')
    .option('--heat-seed <hex>', 'the seed to heat with (default: the hottest that a search finds)')
    .option(...MAX_CELSIUS);
}

function defineSweeps(run: Command): void {
  const load = () => import('./commands/run-sweep.js');
  const sweep = (name: string, description: string): Command => withPlan(test(run, name, description), SWEEP_PATTERNS);
  const MHZ = ['--mhz <from:to:step>', 'the clocks (default: around the static limit)'] as const;
  onAnyBoard(
    withPlots(sweep('shmoo', 'sweep the clock, the supply and the temperature, to find Fmax or Vmin'))
      .option(...MHZ)
      .option('--volts <from:to:step>', 'the supplies (default: nominal)')
      .option('--celsius <from:to:step>', "the temperatures of the board's chamber (default: nominal)")
      .option('--vmin <clock>', 'find the least supply at this clock, like 200MHz, in place of Fmax')
      .option(
        '--search <search>',
        'linear, binary, or edge to follow the boundary (default: linear)',
        choice('linear', 'binary', 'edge'),
      )
      .option('--direction <way>', 'up, down, or both to show hysteresis (default: up)', choice('up', 'down', 'both'))
      .option('--repeats <n>', 'tries at each point, for a failure probability', wholeNumber(1, 10_000))
      .option('--soak <time>', "run at each point's clock for this long before testing it")
      .option(...MAX_CELSIUS)
      .option('--guard-band <share>', 'what to take off Fmax (default: 0.1)', share)
      .option('--each-step', 'a shmoo for each step of the plan; with one from `crosstalk`, this names the victim'),
  ).action(lazily(load, 'runShmoo'));
  onAnyBoard(
    withHeating(sweep('hotspot', "heat each unit, and compare its rise and its loss of Fmax with a sound unit's"))
      .option('--rated <clock>', 'the clock that each unit must pass (default: the nominal clock)')
      .option(
        '--reference <run>',
        "this test's run on a sound board, to compare with (default: the chip's other units)",
        wholeNumber(1),
      ),
  ).action(lazily(load, 'runHotspot'));
  onAnyBoard(
    withPlots(withHeating(sweep('neighbourhood', "measure the Fmax that each unit loses to the others' heat"))).option(
      ...MHZ,
    ),
  ).action(lazily(load, 'runNeighbourhood'));
}

export function defineRunCommands(program: Command): void {
  const run = program.command('run').description('run a test, and record it');

  onAnyBoard(
    withPlan(test(run, 'bist', 'compare a signature with the golden one, and find the first failing pattern')),
  ).action(lazily(() => import('./commands/run.js'), 'runBist'));

  onAnyBoard(
    withTargeting(test(run, 'ser', 'count soft errors with twin patterns, and tell hard faults apart'))
      .option('--seed <hex>', "the PRPG's first state", '0x1')
      .option('--pairs <n>', 'how many pairs of twin patterns', wholeNumber(1), 100_000)
      .option('--interval-pairs <n>', 'pairs between reseeds (default: a second)', wholeNumber(1, MAX_STEP_COUNT))
      .addOption(conditionOption())
      .addOption(backgroundOption(DEFAULT_BACKGROUND.single)),
  ).action(lazily(() => import('./commands/run-ser.js'), 'runSer'));

  defineSweeps(run);

  const diagnose = program.command('diagnose').description('find the scan cell, net or bridge that makes a board fail');
  withDesign(diagnose, 'or the number of a failed run, to take its design, patterns and board').option(
    '--offline',
    "use only the run's record, with no board",
  );
  onAnyBoard(withPlan(withUnits(diagnose))).action(lazily(() => import('./commands/diagnose.js'), 'diagnose'));

  program
    .command('harden')
    .description("rank the nets that a run's soft errors came from")
    .argument('<run>', "the run's number", wholeNumber(1))
    .option('--sites <file>', 'blame only these, by their weights')
    .addOption(sheetOption())
    .option('--limit <n>', 'how many nets to show', wholeNumber(1), 20)
    .action(lazily(() => import('./commands/harden.js'), 'harden'));

  withPlots(program.command('results'))
    .description('list recorded runs, or show one with its soft errors')
    .argument('[run]', "a run's number", wholeNumber(1))
    .option('--device <id>', "only this device's runs")
    .option('--campaign <n>', "only this campaign's runs", wholeNumber(1))
    .option('--kind <kind>', 'only this kind of test')
    .option('--limit <n>', 'how many runs', wholeNumber(1, 10_000), 20)
    .action(lazily(() => import('./commands/results.js'), 'results'));

  program
    .command('resume')
    .description('go on with a sweep that was cut short')
    .argument('<run>', "the run's number", wholeNumber(1))
    .action(lazily(() => import('./commands/run.js'), 'resume'));

  program
    .command('cancel')
    .description("end one of the daemon's runs early, keeping its counts")
    .argument('<run>', "the run's number", wholeNumber(1))
    .action(lazily(() => import('./commands/results.js'), 'cancel'));
}
