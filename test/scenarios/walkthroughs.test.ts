import { chmodSync, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { example, ROOT } from '../support/needs.js';
import { freePort, launch, MAIN, tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';

it.each([
  ['beam', /lot=A +SIMULATED +alu +2 .*\nlot=B +SIMULATED +alu +1 /],
  ['error-log', /all +imported +- +1 +43 +0.849 +0.0847 +1.24e10 +3.47e-9 /],
  [
    'heavy-ions',
    /saturation +2.86\de-4 [\s\S]*Wrote sram-1.html/,
    /<svg.*Weibull fit \(supply=1.1V.*<svg.*Weibull fit \(supply=1.3V/s,
  ],
  ['idle', /node-2 has a hard fault[\s\S]*carry7 stuck-at-0[\s\S]*node-2: rack=7; free/],
  ['fleet', /site=delft +SIMULATED +alu +3 .*\nsite=denver +SIMULATED +alu +3 /],
])('the walk-through %s works as printed', async (name, outcome, report = undefined) => {
  const folder = scratch();
  const page = readFileSync(join(ROOT, `docs/walkthroughs/${name}.md`), 'utf8').replaceAll('1883', await freePort());
  for (const file of ['alu.yaml', 'alu.bench', 'ion-runs.csv', 'memtest.log', 'monitor.csv'])
    copyFileSync(example(file), join(folder, file));
  chmodSync(scratchFile('bistd', `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"`, folder), 0o755);
  const options = {
    cwd: folder,
    env: { ...process.env, PATH: `${folder}:${process.env.PATH}`, BISTD_DATA: join(folder, 'data') },
  };
  let printed = '';
  for (const [, language, block] of page.matchAll(/```(\w+)\n(.*?)```/gs)) {
    if (language === 'text') continue;
    if (language === 'yaml') scratchFile(/^# (.*)/.exec(block)[1], block, folder);
    else if (!block.includes('leave it running')) printed += await tool('sh', ['-ec', block], options);
    else
      await launch('sh', ['-c', `exec ${block.replace('serve', 'serve --port 0')}`], options).printed(
        /serving at|answers at/,
      );
  }
  expect(printed).toMatch(outcome);
  if (report) expect(readFileSync(join(folder, /Wrote (\S+\.html)/.exec(printed)[1]), 'utf8')).toMatch(report);
});
