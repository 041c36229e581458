import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { InputError } from '../../../sim/input/input-error.js';
import { BenchError } from '../../base/bench-error.js';
import { type ClockLimits, clockLimitsOf } from './clock-limits.js';

export interface Bitstream extends ClockLimits {
  path: string;
  logicCells: { used: number; available: number };
}

const STAGES: Record<string, string> = {
  yosys: 'synthesising',
  'nextpnr-ice40': 'placing and routing',
  icepack: 'packing',
  iceprog: 'programming',
};
const TOOLS = 'it needs make, Yosys, nextpnr and IceStorm (on Debian: make yosys nextpnr-ice40 fpga-icestorm)';

/** Runs the Makefile, and returns what it printed as errors if it failed. */
async function make(
  folder: string,
  target: string,
  signal: AbortSignal,
  onStage: (stage: string) => void,
): Promise<string | undefined> {
  // Its own group, so that a cancel reaches the tools too.
  const child = spawn('make', [target], { cwd: folder, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const stop = (): boolean => process.kill(-(child.pid as number));
  let errors = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    errors += text;
  });
  createInterface(child.stdout).on('line', (line) => {
    const tool = line.split(' ')[0];
    if (Object.hasOwn(STAGES, tool)) onStage(STAGES[tool]);
  });
  signal.addEventListener('abort', stop);
  try {
    const [status] = await once(child, 'close');
    signal.throwIfAborted();
    return status === 0 ? undefined : errors;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') throw new InputError(`there is no program make; ${TOOLS}`);
    throw error;
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

function logOf(folder: string): string {
  try {
    return readFileSync(join(folder, 'nextpnr.log'), 'utf8');
  } catch {
    // nextpnr has not run.
    return '';
  }
}

function logicCellsOf(log: string): Bitstream['logicCells'] {
  const [, used, available] = /ICESTORM_LC:\s*(\d+)\/\s*(\d+)/.exec(log) ?? [];
  return { used: Number(used), available: Number(available) };
}

function failureOf(folder: string, errors: string, hardened: boolean): InputError {
  const missing = /make: ([\w-]+): (No such file|Command not found)/.exec(errors)?.[1];
  if (missing) return new InputError(`there is no program ${missing}; ${TOOLS}`);
  const { used, available } = logicCellsOf(logOf(folder));
  const remedy = hardened ? 'try --log-depth 1, or --lean' : 'it needs a larger --part';
  if (used > available)
    return new InputError(`the design takes ${used} logic cells, and the FPGA has ${available}; ${remedy}`);
  const said = errors.split('\n').find((line) => line.includes('ERROR')) ?? errors.trim().split('\n')[0];
  return new InputError(`the build failed: ${said.replace(/^.*ERROR: /, '')}; its logs are in ${folder}`);
}

/** `folder` has the Makefile that `writeRtl` wrote. */
export async function makeBitstream(
  folder: string,
  { hardened, clockKhz, program }: { hardened: boolean; clockKhz: number; program?: boolean },
  signal: AbortSignal,
  onStage: (stage: string) => void,
): Promise<Bitstream> {
  const errors = await make(folder, 'bist.bin', signal, onStage);
  if (errors !== undefined) throw failureOf(folder, errors, hardened);
  const log = logOf(folder);
  const limits = clockLimitsOf(log);
  const { fmaxMHz } = limits;
  if (1000 * fmaxMHz < clockKhz)
    throw new InputError(`a test would close at only ${fmaxMHz} MHz, and the board's clock is ${clockKhz / 1000} MHz`);
  const refusal = program ? await make(folder, 'program', signal, onStage) : undefined;
  if (refusal !== undefined) {
    const said = refusal
      .trim()
      .split('\n')
      .filter((line) => !line.startsWith('make: ***'))
      .join(' ');
    throw new BenchError('instrument', `the bitstream is built, but the board was not programmed: ${said}`);
  }
  return { path: join(folder, 'bist.bin'), logicCells: logicCellsOf(log), ...limits };
}
