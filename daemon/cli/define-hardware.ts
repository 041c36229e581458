import type { Command } from 'commander';
import { choice, lazily, wholeNumber, withDesign, withPatterns } from './options.js';

/** The log is made of flip-flops, so no design has room for more. */
const MAX_LOG_DEPTH = 256;
const BENCH_PATTERNS = 100;
const ICE40_PARTS = ['lp1k', 'lp4k', 'lp8k', 'hx1k', 'hx4k', 'hx8k', 'up3k', 'up5k', 'u1k', 'u2k', 'u4k'];

function writing(program: Command, name: string, description: string): Command {
  return withPatterns(withDesign(program.command(name).description(description)), BENCH_PATTERNS)
    .requiredOption('--out <dir>', 'the folder to write')
    .option('--lean', 'write the lean engine, which is smaller but corrects none of its own upsets')
    .option(
      '--test-clock <source>',
      "add a clock controller, so that a shmoo measures the circuit alone; its clock comes from a pin or an iCE40's pll",
      choice('pin', 'pll'),
    )
    .option(
      '--log-depth <count>',
      "errors that the engine's log holds (default: 4, but 2 in a hardened engine's bitstream)",
      wholeNumber(1, MAX_LOG_DEPTH),
    );
}

export function defineHardware(program: Command): void {
  writing(program, 'rtl', 'write the design as Verilog, with scan, the engine and a test bench').action(
    lazily(() => import('./commands/rtl.js'), 'rtl'),
  );
  writing(program, 'bitstream', 'write that Verilog, and build it for an iCE40 board')
    .option('--pins <file>', "a PCF file with the pins of the design's ports, and of bist_clk, bist_rx and bist_tx")
    .option('--part <name>', "the FPGA (default: the iCEBreaker's up5k)", choice(...ICE40_PARTS))
    .option('--package <name>', 'its package (default: sg48)')
    .option('--clock <clock>', "the board's clock (default: 12MHz)")
    .option('--program', 'load the bitstream with iceprog')
    .action(lazily(() => import('./commands/bitstream.js'), 'bitstream'));
}
