import { compileDesign, type Design } from '../../sim/design/design.js';
import { readDesignSource } from '../../sim/design/source.js';
import { warn } from './terminal.js';

export function loadDesign(path: string): Design {
  const design = compileDesign(readDesignSource(path));
  warn(design.warnings);
  return design;
}
