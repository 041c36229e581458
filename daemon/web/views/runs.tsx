import type { JSX } from 'preact';
import { useLive } from '../connection.js';
import { Form } from '../parts/controls.js';
import { Heading, Panel, RunTable } from '../parts/layout.js';
import { StartTest } from '../parts/start-test.js';

async function overlay(chosen: Record<string, string>): Promise<void> {
  if (Object.keys(chosen).length < 2) throw new Error('Choose at least two.');
  location.hash = `#/runs/${Object.keys(chosen)}`;
}

export function Runs(): JSX.Element {
  const [all, shmoos, fleet] = useLive(['runs', { limit: 100 }], ['runs', { kind: 'shmoo', limit: 12 }], ['fleet', {}]);
  return (
    <>
      <Heading title="Runs" />
      {fleet && fleet.devices.length > 0 && <StartTest devices={fleet.devices} />}
      {shmoos && shmoos.runs.length > 1 && (
        <Panel title="Compare shmoos">
          <Form action="Overlay" onSubmit={overlay}>
            {shmoos.runs.map(({ id, device, simulated }) => (
              <label key={id} class="check">
                <input type="checkbox" name={String(id)} /> {id}: {device}
                {simulated && ' (SIMULATED)'}
              </label>
            ))}
          </Form>
        </Panel>
      )}
      <Panel title="Latest runs">{all && <RunTable runs={all.runs} />}</Panel>
    </>
  );
}
