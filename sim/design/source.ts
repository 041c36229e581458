import { basename } from 'node:path';
import { z } from 'zod';
import { InputError } from '../input/input-error.js';
import { section, text } from '../input/schema.js';
import { readTextFile, type TextFile } from '../input/text-file.js';
import { parseYaml } from '../input/yaml-file.js';
import { checkSettings, type DesignSettings, settingsShape } from './settings.js';

/** A design with its files read in. It names no path that must exist, so it can be stored and sent to a daemon. */
export interface DesignSource {
  name: string;
  settings: DesignSettings;
  netlist: TextFile;
}

const textFileSchema = section({ name: text, text: z.string('expected the content of the file') });

export const designSourceSchema: z.ZodType<DesignSource> = section({
  name: text,
  settings: section(settingsShape).superRefine(checkSettings).default({}),
  netlist: textFileSchema,
});

const designFileSchema = section({ netlist: text, ...settingsShape }).superRefine(checkSettings);

/** Reads a design file (`.yaml`, `.yml`, `.json`) or a bare netlist. */
export function readDesignSource(path: string): DesignSource {
  const name = basename(path).replace(/\.[^.]+(\.gz)?$/i, '');
  if (!/\.(ya?ml|json)(\.gz)?$/i.test(path)) return { name, settings: {}, netlist: readTextFile(path) };

  const file = parseYaml(readTextFile(path), designFileSchema);
  const { netlist, ...settings } = file.value;
  try {
    return { name, settings, netlist: readTextFile(file.resolve(netlist)) };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`netlist: ${error.message}`, file.placeOf('netlist')) : error;
  }
}
