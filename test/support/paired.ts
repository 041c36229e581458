import { pairedShmoo } from '../../daemon/analysis/paired-shmoo.js';
import { eachLaunch } from '../../daemon/designs/solver/crosstalk/launcher.js';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { sequenceOf } from '../../daemon/model/plan.js';
import { LiveUnit } from '../../sim/board/live-unit.js';
import { compileDesign } from '../../sim/design/compile.js';
import { readDesignSource } from '../../sim/design/source.js';
import { Random } from '../../sim/random.js';
import { scratchFile } from './scratch.js';

const POINTS = 6000;

export function withMoreCoupling(csv, victim, factor) {
  const rows = csv.split('\n').map((row) => row.split(','));
  return rows.map((row) => (row[0] === victim ? [row[0], row[1], factor * row[2]] : row)).join('\n');
}

function passes(launches, mhz) {
  return launches.every(({ periodsPs, indexes }) => {
    const lateEdges = new Map();
    for (const [edge, cell] of indexes.entries())
      if (periodsPs[edge] > 1e6 / mhz) lateEdges.set(cell, (lateEdges.get(cell) ?? 0) + 1);
    return [...lateEdges.values()].every((count) => count % 2 === 0);
  });
}

/** Bisects each paired step over the default clocks, on the simulated board's own timing, with no daemon between. */
function sweep(design, plan, launches, { spread, randomSeed, speed }) {
  const unit = new LiveUnit(boardSpec('dut', design, { spread, randomSeed }), 0);
  const staticMHz = 1e6 / design.units[0].staticPs;
  const stepMHz = (20 * staticMHz) / POINTS;
  const clockAt = (point) => 0.3 * staticMHz + point * stepMHz;
  const edges = [...launches].map(([step, pairs]) => {
    const arrivals = pairs.map(([first, second]) => unit.launch(first, second));
    let low = 0;
    let high = POINTS;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (passes(arrivals, clockAt(middle) / speed)) low = middle;
      else high = middle;
    }
    return { step, fmaxMHz: clockAt(low), open: high === POINTS };
  });
  return pairedShmoo(plan, edges, stepMHz);
}

/** Plants each victim in turn, three to six times over, on a board of its own that is up to 30 % slow or fast. */
export function pairedTrials(path, csv, plan, { spread, soundBoards }) {
  const designWith = (text) => compileDesign(readDesignSource(path, { couplings: scratchFile('c.csv', text) }));
  const sound = designWith(csv);
  const sequence = sequenceOf(plan);
  const launches = new Map(plan.pairs.flatMap(({ steps }) => steps).map((step) => [step, []]));
  for (const [step, pairs] of launches)
    eachLaunch(sound.circuit, sound.engine, sequence[step], (pair) => pairs.push(pair.map((vector) => vector.slice())));
  const random = new Random(Math.round(1000 * spread), plan.design);
  const onNewBoard = (design) =>
    sweep(design, plan, launches, { spread, randomSeed: random.below(1e9), speed: 0.7 + 0.6 * random.float() });

  const tally = { planted: 0, paired: 0, resolvable: 0, named: 0, innocentNamed: 0, soundBoards, soundBoardsBlamed: 0 };
  const nets = new Set(sound.units[0].couplings.list.map(({ victim }) => sound.circuit.names[victim]));
  for (const net of nets) {
    const { victims, coupling } = onNewBoard(designWith(withMoreCoupling(csv, net, 3 + 3 * random.float())));
    const own = victims.find(({ victim }) => victim === net);
    tally.planted++;
    if (own) tally.paired++;
    if (own && own.finding !== 'unresolvable') tally.resolvable++;
    if (own && coupling.named === net && victims[0].victim === net) tally.named++;
    if (coupling.named && coupling.named !== net) tally.innocentNamed++;
  }
  for (let board = 0; board < soundBoards; board++)
    if (onNewBoard(sound).coupling.suspects.length > 0) tally.soundBoardsBlamed++;
  return tally;
}
