import { sourceOf } from '../run-view.js';
import { type Globals, present, table } from '../terminal.js';
import { withService } from '../with-service.js';

export async function devices(options: Globals): Promise<void> {
  const found = await withService(options, (service) => service.devices());
  present(options, { devices: found }, () => {
    if (found.length === 0) return 'No devices are configured. `bistd init` writes a configuration to start from.';
    return table([
      ['DEVICE', 'STATE', 'SOURCE', 'ADDRESS', 'DESIGN', 'PROBLEM'],
      ...found.map((each) => [
        each.id,
        each.state,
        sourceOf(each.simulated),
        each.address,
        each.design ?? each.designHash,
        each.problem,
      ]),
    ]);
  });
}
