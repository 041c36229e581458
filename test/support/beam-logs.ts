import { BeamLog } from '../../daemon/campaigns/beams/beam-log.js';
import { linesOfText } from '../../sim/input/line-source.js';

/** The summary of a log in some files, with its stretches. */
export function readBeamLog(files, options) {
  const log = new BeamLog(options);
  for (const file of files) Array.from(log.read(file.lines ? file : linesOfText(file)));
  const stretches = [...log.pages()].flat();
  return { stretches, ...log.summary() };
}

export const parseBeamLog = (file, options) => readBeamLog([file], options).stretches;
