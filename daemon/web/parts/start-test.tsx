import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { begin, Choice, Field, Form } from './controls.js';
import { Panel } from './layout.js';

const KINDS: [string, string][] = [
  ['bist', 'Self-test'],
  ['ser', 'Soft errors'],
  ['shmoo', 'Shmoo'],
  ['hotspot', 'Hot spots'],
  ['neighbourhood', 'Neighbourhood'],
];

function axisOf(text?: string): object | undefined {
  const [from, to = from, step = '1'] = text?.split(':') ?? [];
  return from ? { from, to, step } : undefined;
}

export function StartTest({ devices }: { devices: { id: string; simulated: boolean | null }[] }): JSX.Element {
  const [kind, setKind] = useState('bist');
  return (
    <Panel title="Start a test">
      <Form
        action="Start test"
        onSubmit={({ mhz, volts, celsius, ...rest }) =>
          begin('runs', { ...rest, mhz: axisOf(mhz), volts: axisOf(volts), celsius: axisOf(celsius) })
        }
      >
        <Choice
          label="Board"
          name="device"
          options={devices.map(({ id, simulated }) => [id, simulated ? `${id} (SIMULATED)` : id])}
        />
        <Choice label="Test" name="kind" options={KINDS} onChange={setKind} />
        <Field label="Seed" name="seed" defaultValue="0x9e3779b9" />
        {kind === 'ser' ? (
          <Field key="pairs" label="Pairs" name="pairs" defaultValue="1e7" />
        ) : (
          <Field key="patterns" label="Patterns" name="patterns" defaultValue="1024" />
        )}
        {kind === 'bist' && <input type="hidden" name="diagnose" value="true" />}
        {kind === 'shmoo' && (
          <>
            <Field label="Clock (MHz)" name="mhz" placeholder="from:to:step" />
            <Field label="Supply (V)" name="volts" placeholder="from:to:step" />
            <Field label="Chamber (°C)" name="celsius" placeholder="from:to:step" />
            <Field label="Vmin at" name="vmin" placeholder="like 200MHz" />
            <Choice
              label="Direction"
              name="direction"
              options={[
                ['up', 'Up'],
                ['both', 'Up and down'],
              ]}
            />
            <Field label="Soak" name="soak" placeholder="like 5ms" />
          </>
        )}
        {kind === 'hotspot' && (
          <>
            <Field label="Rated clock" name="rated" placeholder="like 300MHz" />
            <Field label="Reference run" name="reference" placeholder="of a sound board" />
          </>
        )}
        {['hotspot', 'neighbourhood'].includes(kind) && <Field label="Heat for" name="heatFor" placeholder="50ms" />}
        {['shmoo', 'hotspot', 'neighbourhood'].includes(kind) && (
          <Field label="Rated junction (°C)" name="maxCelsius" placeholder="like 85" />
        )}
      </Form>
    </Panel>
  );
}
