import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Identity } from '../../../protocol/messages.js';
import { BenchError } from '../../base/bench-error.js';
import { nearestSetting, type PllSetting, pllSettings } from '../../base/ice40-pll.js';
import { withDividers } from './pll-bits.js';
import { runCommand } from './run-command.js';

const PACK_TIMEOUT_MS = 60_000;
const REMEDY = 'build it with `bistd bitstream --test-clock pll`';

/** The bitstreams of one build, one for each clock of its PLL. An iCE40's PLL cannot be retuned while it runs. */
export class PllBitstreams {
  /** `folder` is where `bistd bitstream` wrote. */
  constructor(private readonly folder: string) {}

  /** As it was built, with the lowest clock. */
  get built(): string {
    return join(this.folder, 'icebreaker', 'bist.bin');
  }

  settings({ clockKhz, hasTestClock }: Identity): PllSetting[] {
    const settings = hasTestClock ? pllSettings(clockKhz / 1000) : [];
    if (settings.length === 0)
      throw new BenchError('instrument', `the board has no PLL for a test clock; ${REMEDY}, and load it`);
    return settings;
  }

  /** Gives `use` the path of the bitstream with the clock nearest to `mhz`, and removes it afterwards. */
  async using(identity: Identity, mhz: number, use: (bitstream: string) => Promise<void>): Promise<void> {
    const configuration = await this.#configuration(identity, mhz);
    const scratch = await mkdtemp(join(tmpdir(), 'bistd-pll-'));
    try {
      await writeFile(join(scratch, 'bist.asc'), configuration);
      await runCommand(['icepack', 'bist.asc', 'bist.bin'], PACK_TIMEOUT_MS, scratch).catch((error: Error) => {
        throw new BenchError('instrument', `cannot pack a bitstream for ${mhz} MHz: ${error.message}`);
      });
      await use(join(scratch, 'bist.bin'));
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  }

  async #configuration(identity: Identity, mhz: number): Promise<string> {
    if (!(await this.#read('bist_design.json')).includes(identity.designHash))
      throw new BenchError(
        'instrument',
        `${this.folder} holds another design than the board's, ${identity.designHash}`,
      );
    const settings = this.settings(identity);
    const built = await this.#read('icebreaker/bist.asc');
    const tuned = withDividers(built, settings[0].dividers, nearestSetting(settings, mhz).dividers);
    if (!tuned)
      throw new BenchError('instrument', `the bitstream in ${this.folder} has no PLL that bistd can retune; ${REMEDY}`);
    return tuned;
  }

  #read(name: string): Promise<string> {
    const path = join(this.folder, name);
    return readFile(path, 'utf8').catch(() => {
      throw new BenchError('instrument', `cannot read ${path}; ${REMEDY}`);
    });
  }
}
