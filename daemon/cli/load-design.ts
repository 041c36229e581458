import { compileDesign, type Design } from '../../sim/design/design.js';
import { type DesignOptions, readDesignSource } from '../../sim/design/source.js';
import { warn } from './terminal.js';

export function loadDesign(path: string, options: DesignOptions): Design {
  const design = compileDesign(readDesignSource(path, options));
  warn(design.warnings);
  return design;
}
