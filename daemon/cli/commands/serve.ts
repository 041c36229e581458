import { dataFolder, readConfig } from '../../config/config.js';
import { startDaemon } from '../../daemon.js';
import { demoDevices, hasHardware, runDemo } from '../../demo.js';
import type { DeviceStatus } from '../../fleet/fleet.js';
import { publicUrl } from '../../links/mqtt-client.js';
import { runLine } from '../run-view.js';
import { type Globals, interruption, print, printJson, say, untilAborted } from '../terminal.js';

function deviceLine({ id, state, simulated, problem }: DeviceStatus): string {
  return `${id}${simulated ? ' [SIMULATED]' : ''} is ${state}${problem ? `: ${problem}` : ''}`;
}

export async function serve(options: Globals & { port?: number }): Promise<void> {
  const signal = interruption();
  const tell = options.json ? say : print;
  const file = readConfig(options.config);
  const data = dataFolder(options.data, file);
  const demo = hasHardware(file) ? undefined : demoDevices();
  const http = { ...file.http, port: options.port ?? file.http?.port };
  const { controller, url, brokerUrl, stop } = await startDaemon(data, {
    ...file,
    http,
    devices: demo ?? file.devices,
  });
  try {
    const broker = brokerUrl && publicUrl(brokerUrl);
    if (options.json) printJson({ url, broker, data, simulated: demo !== undefined });
    tell(`bistd is serving at ${url}, with its data in ${data}. Ctrl-C stops it.`);
    if (broker) tell(`Boards reach it through ${broker}.`);
    if (demo) {
      tell(
        'No hardware is attached, so a SIMULATED fleet stands in: one board has a hard fault, and all are in a beam.',
      );
      tell('`bistd init` writes a configuration for real boards.');
    }
    for (const status of await controller.fleet.statuses()) if (status.state !== 'connecting') tell(deviceLine(status));
    controller.fleet.on('change', (status) => tell(deviceLine(status)));
    controller.on('ended', (run) => tell(runLine(run)));
    if (demo) runDemo(controller, demo, signal).catch((error: Error) => say(`The demo stopped: ${error.message}`));
    await untilAborted(signal);
  } finally {
    await stop();
  }
  tell('Stopped.');
}
