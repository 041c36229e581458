import { writeFileSync } from 'node:fs';
import { atPath } from '../../../sim/input/input-error.js';
import { CONFIG_TEMPLATE } from '../../config/template.js';
import { type Globals, present } from '../terminal.js';

export function init(path: string, options: Globals): void {
  const file = options.config ?? path;
  atPath(file, () => writeFileSync(file, CONFIG_TEMPLATE, { flag: 'wx' }));
  present(options, { file }, () => `Wrote ${file}. List your boards in it, then run \`bistd serve\`.`);
}
