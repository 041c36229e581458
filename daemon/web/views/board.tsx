import type { ComponentChildren, JSX } from 'preact';
import { diagnosisSection } from '../../reports/finding-sections.js';
import { timeOf } from '../../reports/numbers.js';
import { labelText, sourceOf } from '../../reports/section.js';
import { request, useLive } from '../connection.js';
import { Action } from '../parts/controls.js';
import { Heading, Panel, RunTable, Table } from '../parts/layout.js';
import { StartTest } from '../parts/start-test.js';

const ENDS_TESTS = 'Any test on it is ended.';

export function Board({ id }: { id: string }): JSX.Element {
  const [answer] = useLive(['device', { id }]);
  if (!answer) return <Heading title={id} />;
  const { device, runs, events } = answer;
  const diagnosed = runs.find(({ diagnosis }) => diagnosis);
  const power = (order: string) => () => request(`devices/${id}/power`, { order });
  const facts: [name: string, value: ComponentChildren][] = [
    ['state', device?.state ?? 'not in the fleet'],
    ['problem', device?.problem],
    ['bench', device?.unfit],
    ['unguarded', device?.unguarded],
    ['current', device?.amps !== undefined && `${device.amps} A`],
    ['quarantined', device?.quarantine],
    ['reserved', device?.reservation && `by ${device.reservation.by} until ${timeOf(device.reservation.until)} UTC`],
    ['labels', labelText(device?.labels ?? {}) || undefined],
    ['address', device?.address],
    ['design', device?.designId && <a href={`#/designs/${device.designId}`}>{device.design}</a>],
    ['design hash', device?.designHash],
    ['firmware', device?.firmware],
    ['clock', device?.clockMHz && `${device.clockMHz} MHz`],
    ['temperatures', device?.temperaturesC?.map((celsius) => `${celsius.toFixed(1)} °C`).join(', ')],
  ];
  const known = facts.filter(([, value]) => value !== undefined && value !== false);
  return (
    <>
      <Heading title={id} simulated={device?.simulated ?? runs[0]?.simulated}>
        {device?.quarantine && <Action run={() => request(`devices/${id}/quarantine`, {})}>Lift quarantine</Action>}
        {device && !device.powerOff && (
          <Action run={() => request(`devices/${id}/reset`, {})} ask={`Reset ${id}? ${ENDS_TESTS}`}>
            Reset
          </Action>
        )}
        {device?.powerOff && <Action run={power('on')}>Switch on</Action>}
        {device?.switchable && !device.powerOff && (
          <>
            <Action run={power('cycle')} ask={`Cycle the power of ${id}? ${ENDS_TESTS}`}>
              Cycle power
            </Action>
            <Action run={power('off')} ask={`Switch ${id} off? ${ENDS_TESTS}`}>
              Switch off
            </Action>
          </>
        )}
      </Heading>
      <div class="columns">
        <Panel title="Board">
          <Table rows={known} />
        </Panel>
        <Panel title="Events and recoveries">
          <Table
            header={['TIME (UTC)', 'RUN', 'SOURCE', 'EVENT', 'DETAIL']}
            rows={events.map(({ at, run, simulated, imported, kind, detail }) => [
              timeOf(at),
              run,
              sourceOf(simulated, imported),
              kind,
              detail,
            ])}
            empty="None."
          />
        </Panel>
      </div>
      {diagnosed?.diagnosis && (
        <Panel
          title={`${diagnosisSection(diagnosed.diagnosis).title}, from run ${diagnosed.id}`}
          simulated={diagnosed.simulated}
        >
          <Table {...diagnosisSection(diagnosed.diagnosis)} />
        </Panel>
      )}
      {device?.designId && <StartTest devices={[device]} />}
      <Panel title="History">
        <RunTable runs={runs} />
      </Panel>
    </>
  );
}
