import { basename } from 'node:path';
import { z } from 'zod';
import { readNetlistFile } from '../circuit/readers/netlist.js';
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
  liberty?: TextFile[];
}

const textFileSchema = section({ name: text, text: z.string('expected the content of the file') });

export const designSourceSchema: z.ZodType<DesignSource> = section({
  name: text,
  settings: section(settingsShape).superRefine(checkSettings).default({}),
  netlist: textFileSchema,
  liberty: z.array(textFileSchema).optional(),
});

const paths = z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(text));
const designFileSchema = section({ netlist: text, liberty: paths.optional(), ...settingsShape }).superRefine(
  checkSettings,
);

/** What a bare netlist may need besides. They take the place of the design file's keys. */
export interface DesignOptions {
  liberty?: string[];
  top?: string;
}

function readDesignFile(path: string, options: DesignOptions): Omit<DesignSource, 'name'> {
  const file = parseYaml(readTextFile(path), designFileSchema);
  const named = (key: string, relative: string, read = readTextFile): TextFile => {
    try {
      return read(file.resolve(relative));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${key}: ${error.message}`, file.placeOf(key)) : error;
    }
  };
  const { netlist, liberty, ...settings } = file.value;
  return {
    settings,
    netlist: named('netlist', netlist, readNetlistFile),
    liberty: options.liberty ? undefined : liberty?.map((each) => named('liberty', each)),
  };
}

/** Reads a design file (`.yaml`, `.yml`, `.json`) or a bare netlist. */
export function readDesignSource(path: string, options: DesignOptions = {}): DesignSource {
  const name = basename(path).replace(/\.[^.]+(\.gz)?$/i, '');
  const isDesignFile = /\.(ya?ml|json)(\.gz)?$/i.test(path);
  const source: DesignSource = {
    name,
    ...(isDesignFile ? readDesignFile(path, options) : { settings: {}, netlist: readNetlistFile(path) }),
  };
  if (options.liberty) source.liberty = options.liberty.map((each) => readTextFile(each));
  if (options.top) source.settings.top = options.top;
  return source;
}
