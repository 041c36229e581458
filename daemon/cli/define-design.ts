import type { Command } from 'commander';
import { MAX_STEP_COUNT } from '../../protocol/messages.js';
import { lazily, wholeNumber, withDesign } from './options.js';

export function defineDesignCommands(program: Command): void {
  const onDesign = (name: string, description: string): Command =>
    withDesign(program.command(name).description(description));

  onDesign('inspect', "show a design's size, its engine with every default, and its hash").action(
    lazily(async () => (await import('./commands/inspect.js')).inspect),
  );

  onDesign('signature', 'compute a golden signature')
    .option('--seed <hex>', "the PRPG's first state", '0x1')
    .option('--patterns <n>', 'how many patterns', wholeNumber(1, MAX_STEP_COUNT), 10_000)
    .action(lazily(async () => (await import('./commands/signature.js')).signature));

  onDesign('rtl', 'write the design as Verilog, with scan inserted and the engine around it')
    .requiredOption('--out <dir>', 'the folder to write')
    .option('--seed <hex>', "the test bench's seed", '0x1')
    .option('--patterns <n>', "the test bench's patterns", wholeNumber(1, MAX_STEP_COUNT), 100)
    .action(lazily(async () => (await import('./commands/rtl.js')).rtl));
}
