import { type Command, Option } from 'commander';
import { insteadOfPatterns, lazily, positiveNumber, withDesign, withPatterns } from './options.js';

export function defineDesignCommands(program: Command): void {
  const onDesign = (name: string, description: string): Command =>
    withDesign(program.command(name).description(description));

  onDesign('inspect', "show a design's size, its engine with every default, and its hash").action(
    lazily(async () => (await import('./commands/inspect.js')).inspect),
  );

  withPatterns(onDesign('signature', 'compute a golden signature')).action(
    lazily(async () => (await import('./commands/signature.js')).signature),
  );

  withPatterns(onDesign('grade', 'simulate faults, and show what the patterns detect'))
    .addOption(insteadOfPatterns('--vectors <file>', 'your own vectors, one to a line'))
    .addOption(insteadOfPatterns('--plan <file>', "a plan's seeds").conflicts('vectors'))
    .addOption(new Option('--model <model>', 'the kind of fault').choices(['stuck', 'transition']).default('stuck'))
    .option('--faults <file>', 'write each fault, and the pattern that first detects it, as CSV')
    .action(lazily(async () => (await import('./commands/grade.js')).grade));

  withPatterns(onDesign('atpg', 'find seeds for the stuck-at faults that random patterns miss'))
    .option('--out <file>', 'write the plan, for `run bist --plan`')
    .option('--seconds <t>', 'give up on the faults that are left after this long', positiveNumber)
    .action(lazily(async () => (await import('./commands/atpg.js')).atpg));

  withPatterns(onDesign('rtl', 'write the design as Verilog, with scan, the engine and a test bench'), 100)
    .requiredOption('--out <dir>', 'the folder to write')
    .action(lazily(async () => (await import('./commands/rtl.js')).rtl));
}
