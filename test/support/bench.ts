import { onTestFinished } from 'vitest';
import { Controller } from '../../daemon/controller.js';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { serveBoard } from '../../daemon/links/serve-board.js';
import { follow } from '../../daemon/service.js';
import { systemClock } from '../../sim/clock.js';
import { readDesignSource } from '../../sim/design/source.js';
import { scratch } from './scratch.js';

/** A controller that lasts for one test. Requests name their design by its path. */
export async function controllerFor(config = {}, data = scratch()) {
  const controller = await Controller.open(data, config);
  onTestFinished(() => controller.close());
  const start = async ({ design, ...request }) =>
    controller.start({
      seed: '0x1f',
      ...request,
      design: design && (await controller.addDesign(readDesignSource(design))).id,
    });
  const run = async (request) => follow(controller, await start(request));
  return { controller, start, run, finish: (started) => follow(controller, started) };
}

/** A virtual board at the far end of a link, and its own record of upsets. */
export async function boardOn(link, design, simulation = {}, id = 'dut') {
  const upsets = [];
  const served = await serveBoard(boardSpec(id, design, simulation), link, systemClock, {
    upset: (each) => upsets.push(each),
  });
  onTestFinished(() => served.stop());
  return { ...served, upsets };
}
