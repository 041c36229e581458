import type { Engine } from '../../firmware-models/engine/engine.js';
import type { ChainFault } from '../faults/defect.js';
import type { Injection } from './injection.js';
import type { Silicon } from './silicon.js';

interface BrokenCell {
  unit: number;
  cell: number;
  fault: ChainFault;
  /** What it held before the last clock, if that clock was a shift. */
  former?: number;
}

/** Scan cells that spoil what is shifted through them. They act on the engine's cells around each clock edge. */
export class BrokenCells {
  readonly #cells: BrokenCell[];

  constructor(
    injections: readonly Injection[],
    private readonly silicon: Silicon,
  ) {
    this.#cells = injections.filter((each) => each.kind === 'chain').map((each) => ({ ...each }));
  }

  /** Gives the engine one clock. */
  tick(engine: Engine): void {
    if (this.#cells.length === 0) {
      engine.tick();
      return;
    }
    const { modeControl, stream } = engine.signals();
    const { cells, seen } = engine.chains;
    this.#eachConnected((broken, place) => {
      const { fault, former } = broken;
      const shifts = modeControl || stream;
      broken.former = shifts ? cells[place] : undefined;
      if (shifts && fault === 'slow-to-rise' && former === 0) cells[place] = 0;
      if (shifts && fault === 'slow-to-fall' && former === 1) cells[place] = 1;
    });
    engine.tick();
    this.#eachConnected(({ fault }, place) => {
      if (fault !== 'stuck-at-0' && fault !== 'stuck-at-1') return;
      cells[place] = fault === 'stuck-at-1' ? 1 : 0;
      // A hold latch takes its cell's value with the last shift.
      if (modeControl && engine.phase !== 'shift') seen[place] = cells[place];
    });
  }

  #eachConnected(visit: (broken: BrokenCell, place: number) => void): void {
    for (const broken of this.#cells) {
      const connected = this.silicon.connected.find(({ unit }) => unit.index === broken.unit);
      if (connected) visit(broken, connected.offset + broken.cell);
    }
  }
}
