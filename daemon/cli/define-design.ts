import { type Command, Option } from 'commander';
import {
  insteadOfPatterns,
  lazily,
  positiveNumber,
  wholeNumber,
  withDesign,
  withPatterns,
  withUnits,
} from './options.js';

export function defineDesignCommands(program: Command): void {
  const onDesign = (name: string, description: string): Command =>
    withUnits(withDesign(program.command(name).description(description)));

  onDesign('inspect', "show a design's size, its engine with every default, and its hash").action(
    lazily(() => import('./commands/inspect.js'), 'inspect'),
  );

  withPatterns(onDesign('signature', 'compute a golden signature')).action(
    lazily(() => import('./commands/signature.js'), 'signature'),
  );

  withPatterns(onDesign('grade', 'simulate faults, and show what the patterns detect'))
    .addOption(insteadOfPatterns('--vectors <file>', 'your own vectors, one to a line'))
    .addOption(insteadOfPatterns('--plan <file>', "a plan's seeds").conflicts('vectors'))
    .addOption(new Option('--model <model>', 'the kind of fault').choices(['stuck', 'transition']).default('stuck'))
    .option('--faults <file>', 'write each fault, and the pattern that first detects it, as CSV')
    .action(lazily(() => import('./commands/grade.js'), 'grade'));

  withPatterns(onDesign('atpg', 'find seeds for the stuck-at faults that random patterns miss'))
    .option('--out <file>', 'write the plan, for `run bist --plan`')
    .option('--seconds <t>', 'give up on the faults that are left after this long', positiveNumber)
    .action(lazily(() => import('./commands/atpg.js'), 'atpg'));

  onDesign('timing', 'show the critical path, and the clock that static timing allows').action(
    lazily(() => import('./commands/timing.js'), 'timing'),
  );

  onDesign('sites', 'list the nets where a strike is strong enough to matter, with their weights')
    .option('--pulse <width>', 'the width of a strike, like 50ps, or a range', '10ps:500ps')
    .option('--out <file>', 'write the list, as CSV')
    .action(lazily(() => import('./commands/sites.js'), 'sites'));

  onDesign('solve', 'find the seeds that expose the most soft errors')
    .option('--sites <file>', 'CSV of net,holds,weight (default: what `sites` gives)')
    .addOption(
      new Option('--method <method>', "ours, or one of the thesis's two")
        .choices(['search', 'greedy', 'ilp'])
        .default('search'),
    )
    .option('--seconds <t>', 'the time limit', positiveNumber, 10)
    .option('--random-seed <n>', 'where the search starts', wholeNumber(0), 1)
    .option('--out <file>', 'write the plan, for `run ser --plan`')
    .addOption(
      new Option(
        '--cube <digits>',
        'only find the seeds that load these 0, 1 and x: inputs, then flip-flops',
      ).conflicts('out'),
    )
    .option('--shift-order', "the cube's digits are in the order in which they are shifted in")
    .action(lazily(() => import('./commands/solve.js'), 'solve'));

  onDesign('test-points', 'suggest control and observation points, for random patterns to expose more')
    .option('--sites <file>', 'CSV of net,holds,weight (default: what `sites` gives)')
    .option('--count <n>', 'at most this many', wholeNumber(1, 1000), 8)
    .option('--out <file>', 'write the changed netlist, as Verilog')
    .action(lazily(() => import('./commands/test-points.js'), 'testPoints'));

  withPatterns(
    withDesign(
      program.command('rtl').description('write the design as Verilog, with scan, the engine and a test bench'),
    ),
    100,
  )
    .requiredOption('--out <dir>', 'the folder to write')
    .action(lazily(() => import('./commands/rtl.js'), 'rtl'));
}
