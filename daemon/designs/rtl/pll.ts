/** The PLL that makes the test clock of an iCE40. */
import { InputError } from '../../../sim/input/input-error.js';
import { PLL_INPUT_MHZ, pllSettings } from '../../base/ice40-pll.js';
import { type Board, ICEBREAKER } from './board.js';

/** On the iCEBreaker's FPGA this pin is the PLL's own, and reaches the logic only through it. */
const PLL_PIN = '35';

function isOnPllPin({ part, package: casing, pinout }: Board): boolean {
  return part === ICEBREAKER.part && casing === ICEBREAKER.package && (pinout?.clockPin ?? PLL_PIN) === PLL_PIN;
}

/** From `clk` it makes `engine_clk`, which is the same, and `test_clk`, which is its lowest until a sweep retunes it. */
export function pllInstance(board: Board): string {
  const [lowest] = pllSettings(board.clockKhz / 1000);
  if (!lowest)
    throw new InputError(
      `the PLL needs a board's clock of ${PLL_INPUT_MHZ.join(' to ')} MHz, and this one is ${board.clockKhz / 1000} MHz`,
    );
  const dividers = Object.entries(lowest.dividers).map(([name, value]) => `.${name}(${value})`);
  const parameters = `#(.FEEDBACK_PATH("SIMPLE"), ${dividers.join(', ')})`;
  const running = ".RESETB(1'b1), .BYPASS(1'b0)";
  const instance = isOnPllPin(board)
    ? `  SB_PLL40_2_PAD ${parameters} bist_pll (
      .PACKAGEPIN(clk), .PLLOUTGLOBALA(engine_clk), .PLLOUTGLOBALB(test_clk), ${running});`
    : `  assign engine_clk = clk;
  SB_PLL40_CORE ${parameters} bist_pll (.REFERENCECLK(clk), .PLLOUTGLOBAL(test_clk), ${running});`;
  return `  wire engine_clk, test_clk;\n${instance}\n\n`;
}
