import { didYouMean, quote, someOf } from '../../input/input-error.js';
import { Op } from '../circuit.js';
import type { Draft } from '../draft.js';
import type { Formula } from '../formula.js';
import { UNDRIVEN } from '../net-table.js';
import { type Cell, driveUnknown, placeCell, TRI_STATE } from './cell.js';
import type { Library } from './liberty.js';
import type { Scope } from './scope.js';
import { behavioural, type Instantiation } from './syntax.js';
import { yosysCell } from './yosys-cells.js';

const PRIMITIVES = new Map(
  Object.entries(Op)
    .slice(0, Op.ZERO)
    .map(([name, op]) => [name.toLowerCase(), op]),
);
const SWITCHES = /^((buf|not)if[01]|r?[npc]mos|pull(up|down))$/;
const POWER_PIN = /^(v(pwr|gnd|pb|nb|dd|ss|cc|ee|bp|bn|nw|pw)|gnd)/i;

/** Instances with no module inside them: gate primitives, library cells and black boxes. */
export class Leaves {
  readonly #cells = new Map<string, Cell | undefined>();
  readonly #blackBoxes = new Set<string>();
  #scanFlipFlops = 0;

  constructor(
    private readonly draft: Draft,
    private readonly library: Library,
  ) {}

  /** False if it is neither a primitive nor a cell. */
  place(scope: Scope, instance: Instantiation): boolean {
    const { type } = instance;
    if (PRIMITIVES.has(type) || SWITCHES.test(type)) {
      if (instance.names) return false;
      this.#primitive(scope, instance);
      return true;
    }
    if (!this.#cells.has(type)) this.#cells.set(type, this.library.cell(type) ?? yosysCell(type));
    const cell = this.#cells.get(type);
    if (cell) this.#cell(scope, instance, cell);
    return cell !== undefined;
  }

  /** Its pins have no directions, so it is blamed for those of its nets that turn out to have no driver. */
  blackBox(scope: Scope, { type, name, names, values, line }: Instantiation): void {
    const { draft, library } = this;
    if (/^\$[a-z]+$/.test(type) && values.length > 0) throw behavioural(`the cell ${type}`, { file: draft.file, line });
    const remedy =
      library.names.length > 0
        ? didYouMean(type, this.#blackBoxes.has(type) ? [] : library.names)
        : '; name its library with --liberty, or liberty: in a design file';
    const why = `reaches a scan cell, but has no known value: ${quote(scope.prefix + name)} is a black box of type ${quote(type)}${remedy}`;
    for (const [index, value] of values.entries()) {
      const power = POWER_PIN.test(names?.[index] ?? '');
      for (const net of value ? scope.bits(value) : []) {
        if (typeof net !== 'number') continue;
        if (power) draft.sidelined.push(net);
        else if (draft.ops[net] === UNDRIVEN && !draft.blame.has(net)) draft.blame.set(net, why);
      }
      if (value && !power) this.#blackBoxes.add(type);
    }
  }

  warnings(): string[] {
    return [
      this.#blackBoxes.size > 0 &&
        `left out, as black boxes that drive nothing that is tested: ${someOf([...this.#blackBoxes])}`,
      this.#scanFlipFlops > 0 &&
        `${this.#scanFlipFlops} flip-flop(s) have scan already; it is held off, and ours takes its place`,
    ].filter((warning) => warning !== false);
  }

  #primitive(scope: Scope, { type, name, values }: Instantiation): void {
    const { draft } = this;
    const op = PRIMITIVES.get(type);
    if (values.length < (op === undefined ? 1 : 2) || values.includes(undefined)) {
      throw draft.error(`${type} ${quote(name)} needs an output and an input, with none left open`);
    }
    const what = (): string => `each terminal of ${type} ${quote(name)}`;
    const nets = values.map((value) => draft.netOf(scope.port(value as string, 1, what)[0], scope.prefix + name));
    if (op === undefined) driveUnknown(draft, nets[0], scope.prefix + name, TRI_STATE);
    else if (op < Op.BUF) draft.drive(nets[0], op, nets.slice(1));
    else for (const output of nets.slice(0, -1)) draft.drive(output, op, nets.slice(-1));
  }

  #cell(scope: Scope, { type, name, names = [], values }: Instantiation, cell: Cell): void {
    const { draft } = this;
    const path = scope.prefix + name;
    if (names.length < values.length)
      throw draft.error(`connect ${quote(path)} by name: a library gives no order of pins`);
    const pins = new Map<string, Formula>();
    for (const [index, pin] of names.entries()) {
      const value = values[index];
      const known = cell.inputs.includes(pin) || cell.outputs.has(pin) || cell.sidelined.includes(pin);
      if (!known && !POWER_PIN.test(pin)) {
        throw draft.error(
          `${quote(type)} has no pin ${quote(pin)}; it has ${someOf([...cell.inputs, ...cell.outputs.keys()])}`,
        );
      }
      if (pins.has(pin)) throw draft.error(`pin ${pin} of ${quote(path)} is connected twice`);
      if (value === undefined) continue;
      if (cell.outputs.has(pin)) scope.targets(value);
      const [formula] = scope.port(value, 1, () => `pin ${pin} of ${quote(path)}`);
      if (known) pins.set(pin, formula);
      else if (typeof formula === 'number') draft.sidelined.push(formula);
    }
    placeCell(draft, cell, path, pins);
    if (cell.flipFlop?.hasScan) this.#scanFlipFlops++;
    if (!this.library.groupsOf(type)) return;
    const nets = [...pins].filter((entry): entry is [string, number] => typeof entry[1] === 'number');
    draft.instances.push({ name: path, cell: type, pins: Object.fromEntries(nets) });
  }
}
