import type { Limit, Point } from '../model/sweep.js';

/** Where a line of points stops passing, and why. */
export interface Boundary {
  /** The last point that passed with no failure before it. */
  lastPass?: Point;
  /** Of the first failure. Undefined if nothing failed. */
  cause?: 'circuit' | Limit;
  /** Failures before a pass. */
  holes: Point[];
}

/** What a point that failed is put down to. With no control, that is the circuit, and the run has a warning. */
export function causeOf({ hung, control, inconclusive }: Point): 'circuit' | Limit {
  if (hung) return 'hang-limited';
  if (control === 'fail') return 'engine-limited';
  return inconclusive || control === 'inconclusive' ? 'upset-limited' : 'circuit';
}

/** `line` goes from the easiest conditions to the hardest. */
export function boundaryOf(line: readonly Point[]): Boundary {
  // A link on the swept clock dies below nominal too, and that says nothing about the clocks at which it lives.
  const firstHeard = line.findIndex(({ hung }) => !hung);
  const heard = line[firstHeard]?.pass ? line.slice(firstHeard) : line;
  const failure = heard.findIndex(({ pass }) => !pass);
  if (failure < 0) return { lastPass: heard.at(-1), holes: [] };
  const upToLastPass = heard.slice(0, heard.findLastIndex(({ pass }) => pass) + 1);
  return {
    lastPass: heard[failure - 1],
    cause: causeOf(heard[failure]),
    holes: upToLastPass.filter(({ pass }) => !pass),
  };
}
