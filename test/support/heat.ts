import { MqttBoardLink } from '../../daemon/bench/links/mqtt-board-link.js';
import { decodeMessage, encodeMessage } from '../../protocol/codec.js';
import { Random } from '../../sim/random.js';
import { boardOn, controllerFor } from './bench.js';
import { load, randomBench } from './designs.js';
import { scratchFile } from './scratch.js';

/** The design file of a chip whose units differ in size and logic, in rows of three. */
export function unevenChip(seed, count, mostGates = 300) {
  const random = new Random(seed, 'uneven chip');
  const units = Array.from({ length: count }, (_, index) => {
    const gates = 20 + random.below(mostGates - 20);
    const shape = { inputs: 4 + random.below(12), flipFlops: random.below(20), gates, outputs: 3 + random.below(6) };
    const netlist = scratchFile(`u${index}.bench`, randomBench(100 * seed + index, shape));
    return { name: `u${index}`, netlist, at: [index % 3, Math.floor(index / 3)] };
  });
  return scratchFile('chip.yaml', JSON.stringify({ units }));
}

/**
 * A controller, and boards at the far end of a link whose thermometers read what `misread` makes of the true
 * temperatures. Each board keeps the highest true temperature at which it reported.
 */
export async function benchWithThermometers(path, boards) {
  const ids = Object.keys(boards);
  const bench = await controllerFor({ mqtt: { port: 0 }, devices: ids.map((id) => ({ id, link: 'mqtt' })) });
  const url = await bench.controller.fleet.stations.linkFactory.brokerUrl();
  const hottestC = {};
  for (const id of ids) {
    const { misread = (celsius) => celsius, ...simulation } = boards[id];
    const link = new MqttBoardLink(url, 'bistd', id);
    const rewrite = (payload) => {
      const message = decodeMessage(payload);
      if (!message.report) return payload;
      const celsius = message.report.temperatures.map((reading) => reading / 100);
      hottestC[id] = Math.max(hottestC[id] ?? -Infinity, ...celsius);
      message.report.temperatures = misread(celsius).map((each) => Math.round(100 * each));
      return encodeMessage(message);
    };
    const open = async (handlers) => {
      const connection = await link.open(handlers);
      return { send: (payload) => connection.send(rewrite(payload)), close: () => connection.close() };
    };
    await boardOn({ open }, load(path), simulation, id);
  }
  const test = (device, more = {}) => bench.run({ kind: 'hotspot', design: path, device, patterns: 64, ...more });
  return { test, hottestC, run: bench.run };
}
