/**
 * A real delay is seldom a whole clock long. It fails only those patterns, and of each only those cells, that it reaches
 * by a long enough path; and it can delay a glitch of a net that ends as it began. So a pattern that passes clears no
 * line, and a failure is explained by any part of the cells that the line can make wrong.
 */
import { netOfLine } from '../../circuit/lines.js';
import type { TransitionDefect } from '../defect.js';
import type { Evidence } from './evidence.js';
import { hasLane } from './launches.js';
import type { DefectClass } from './subject.js';

/** The share of the failures that a line must explain, glitches included, and the share in which it must switch. */
const LEAST_EXPLAINED = 0.75;
const LEAST_SWITCHING = 0.5;
/** Any net switches in up to half the patterns by chance, so a delay is named only if the best line does in this share. */
const TELLING_SWITCHING = 0.7;
/** A failure that needs a glitch counts for this much of one in which the line switches. */
const GLITCH_WEIGHT = 0.5;
/**
 * Paths that part and meet again can capture a late edge that no inversion of the line would show, so even the true line
 * leaves some failures unexplained. Lines within this share of the failures, or within one, are not told from the best.
 */
const SLACK = 0.1;

interface SlowLine {
  defect: TransitionDefect;
  switching: number;
  glitching: number;
}

/** Whether some of the tags add up to the sum, by elimination over GF(2). */
function isSumOfSome(sum: number, tags: readonly number[]): boolean {
  const basis = new Int32Array(32);
  const reduce = (tag: number): number => {
    let rest = tag;
    while (rest !== 0 && basis[Math.clz32(rest)] !== 0) rest ^= basis[Math.clz32(rest)];
    return rest;
  };
  for (const tag of tags) {
    const rest = reduce(tag);
    if (rest !== 0) basis[Math.clz32(rest)] = rest;
  }
  return reduce(sum) === 0;
}

function slowLines(evidence: Evidence): SlowLine[] {
  const { launches, seen, failing } = evidence;
  const { standsFor, subject, tags } = launches;
  const known = new Map<number, number[]>();
  const lanesExplained = (fault: number): number[] => {
    if (evidence.reachOf(fault) === 0) return [];
    let lanes = known.get(standsFor[fault]);
    if (!lanes) {
      const wrong = launches.wrongCells(fault);
      lanes = [...seen.keys()].filter((lane) => seen[lane] && isSumOfSome(seen[lane], wrong[lane].map(tags.ofCell)));
      known.set(standsFor[fault], lanes);
    }
    return lanes;
  };

  const lines: SlowLine[] = [];
  for (let line = 0; 2 * line < standsFor.length; line++) {
    if (evidence.reachOf(2 * line) + evidence.reachOf(2 * line + 1) < LEAST_EXPLAINED * failing) continue;
    const net = netOfLine(subject.logic, line);
    const edgesFrom = (value: number): number =>
      lanesExplained(2 * line + value).filter((lane) => hasLane(launches.holding(net, value, true), lane)).length;
    const rises = edgesFrom(0);
    const falls = edgesFrom(1);
    const explained = lanesExplained(2 * line).length + lanesExplained(2 * line + 1).length;
    if (explained < LEAST_EXPLAINED * failing || rises + falls < LEAST_SWITCHING * failing) continue;
    const onlyEdge = rises > 0 ? 'rise' : 'fall';
    const edge = rises > 0 && falls > 0 ? 'both' : onlyEdge;
    lines.push({
      defect: { model: 'transition', line, edge },
      switching: rises + falls,
      glitching: explained - rises - falls,
    });
  }
  return lines;
}

function weightOf({ switching, glitching }: SlowLine): number {
  return switching + GLITCH_WEIGHT * glitching;
}

/** The lines whose delay could cause the failures, in classes that begin with the likeliest. */
export function smallDelayClasses(evidence: Evidence): DefectClass[] {
  const lines = slowLines(evidence).sort((a, b) => weightOf(b) - weightOf(a));
  if (!lines.some(({ switching }) => switching >= TELLING_SWITCHING * evidence.failing)) return [];
  const classes: DefectClass[] = [];
  let leastWeight = Infinity;
  for (const line of lines) {
    if (weightOf(line) < leastWeight) {
      leastWeight = weightOf(line) - Math.max(1, SLACK * evidence.failing);
      const { contradicted } = evidence.score(line.defect);
      classes.push({ defects: [], explained: line.switching + line.glitching, contradicted });
    }
    classes[classes.length - 1].defects.push(line.defect);
  }
  return classes;
}
