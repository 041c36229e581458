import { Engine } from '../../firmware-models/engine/engine.js';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';

/** Every gate takes one step, all at once. */
function step({ ops, faninStart, fanin, ...circuit }, values) {
  return values.map((value, net) => {
    if (net < sourceCount(circuit)) return value;
    const pins = Array.from(fanin.subarray(faninStart[net], faninStart[net + 1]), (input) => values[input]);
    const ones = pins.filter(Boolean).length;
    return Number(ops[net] < 2 ? ones === pins.length : ops[net] < 4 ? ones > 0 : ones % 2) ^ (ops[net] & 1);
  });
}

/** The signature of a chip whose gates all have one delay, and whose clock allows so many of those. */
export function steppedSignature({ circuit, engine: spec }, seed, patterns, steps) {
  const after = (values, vector, count) => {
    let now = values.slice();
    now.set(vector.subarray(0, sourceCount(circuit)));
    for (let left = count; left > 0; left--) {
      const next = step(circuit, now);
      if (Buffer.compare(next, now) === 0) break;
      now = next;
    }
    return now;
  };
  const capture = (cells, seen, before) => {
    const values = after(after(new Uint8Array(circuit.ops.length), before, Infinity), seen, steps);
    cells.set(
      Array.from(circuit.captured, (net) => values[net]),
      circuit.inputs,
    );
  };
  const engine = new Engine(spec, { capture, launch: (cells, seen) => new PlainLogic(circuit).capture(cells, seen) });
  Object.assign(engine, { count: patterns }).hold.value = seed;
  engine.start();
  while (engine.busy) engine.tick();
  return engine.misr1.value;
}
