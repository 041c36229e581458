import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { cli } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';
import { seconds, show } from './figures.js';

const DAYS = 31;
const DAY_SECONDS = 86_400;
const FIRST_MS = Date.UTC(2026, 6, 1);
const COUNTS_A_SECOND = 11;
const MOST_MEGABYTES = 400;

function writeMonth(path) {
  writeFileSync(path, 'Data From ChipIR\n');
  for (let day = 0; day < DAYS; day++) {
    const lines = Array.from({ length: DAY_SECONDS }, (_, index) => {
      const second = day * DAY_SECONDS + index;
      const clock = new Date(FIRST_MS + 1000 * second).toISOString().slice(11, 19);
      const count = String(COUNTS_A_SECOND * second).padStart(11, '0');
      return `${day + 1}/07/2026 ${clock} .100  1200 3400 5600 ${count} 1234.56 40.00\n`;
    });
    appendFileSync(path, lines.join(''));
  }
}

it.each([false, true])('imports a month of readings at 1 Hz; through a daemon: %s', async (isRemote) => {
  const folder = scratch();
  // Each process leaves its peak resident size, in kB, in a file named for its command.
  const probe = scratchFile(
    'peak.mjs',
    `import { writeFileSync } from 'node:fs';
    process.on('exit', () => writeFileSync(process.argv[2] + '.peak', String(process.resourceUsage().maxRSS)));`,
  );
  const megabytesOf = (command) => Math.round((1024 * Number(readFileSync(join(folder, `${command}.peak`)))) / 1e6);
  const bistd = cli(folder, { NODE_OPTIONS: `--import=${pathToFileURL(probe)}` });
  writeMonth(join(folder, 'month.txt'));
  const daemon = isRemote ? await bistd.serve() : undefined;
  let answer;
  const took = await seconds(async () => {
    answer = await bistd.json('beam import hall month.txt --format chipir --time-zone Europe/London'.split(' '));
  });
  await daemon?.stop();
  const peaks = { commandMB: megabytesOf('beam'), daemonMB: daemon ? megabytesOf('serve') : 0 };
  show('A month of monitor readings', [{ rows: answer.rows, seconds: took, ...peaks }]);
  expect(answer.total).toBe(COUNTS_A_SECOND * (DAYS * DAY_SECONDS - 1));
  expect(answer.beam.readings).toBe(DAYS * DAY_SECONDS - 1);
  expect(Math.max(peaks.commandMB, peaks.daemonMB)).toBeLessThan(MOST_MEGABYTES);
});
