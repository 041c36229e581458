import { once } from 'node:events';
import { join } from 'node:path';
import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import { load } from './designs.js';
import { example, ROOT } from './needs.js';
import { launch } from './processes.js';

/** Boards named light-0 and on, which claim to be ALUs. Returns a function that gives them an order and gets their counts. */
export function lightBoards(url, count, golden = '0x0') {
  const { hash, engine } = load(example('alu.yaml'));
  const settings = { url, count, designHash: hash, golden, clocksPerPair: clocksPerPair(engine) };
  const { child } = launch(process.execPath, [join(ROOT, 'test/bench/light-boards.js'), JSON.stringify(settings)], {
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  return async (order = {}) => {
    child.send(order);
    const [counts] = await once(child, 'message');
    return counts;
  };
}
