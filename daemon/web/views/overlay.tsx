import type { JSX } from 'preact';
import { measuredMHz } from '../../analysis/shmoo.js';
import { groupBy } from '../../base/group-by.js';
import { useLive } from '../connection.js';
import { Chart } from '../parts/chart.js';
import { Heading, Panel, RunTable } from '../parts/layout.js';

/** The pass boundaries of several shmoos, with a plot for each unit. A row that gave only a bound has none. */
export function Overlay({ ids }: { ids: number[] }): JSX.Element {
  const runs = useLive(...ids.map((id) => ['run', { id }] as const)).filter((run) => run !== undefined);
  const edges = runs.flatMap(({ id, device, simulated, edges = [], grid }) =>
    edges
      .filter(({ fmaxStatus }) => fmaxStatus === 'measured')
      .map((edge) => ({
        ...edge,
        volts: edge.volts ?? grid?.nominalVolts ?? 0,
        label: `${device}${simulated ? ' (SIMULATED)' : ''}, run ${id}${edge.celsius === undefined ? '' : `, ${edge.celsius} °C`}${edge.direction === 'down' ? ', down' : ''}${edge.step === undefined ? '' : `, step ${edge.step}`}`,
      })),
  );
  return (
    <>
      <Heading title="Shmoos overlaid" simulated={runs.length > 0 && runs.every(({ simulated }) => simulated)} />
      <div class="columns">
        {groupBy(edges, ({ unit }) => unit).map((own) => {
          const xs = [...new Set(own.map(({ volts }) => volts))].sort((a, b) => a - b);
          const lines = groupBy(own, ({ label }) => label).map((line) => ({
            label: line[0].label,
            values: xs.map((x) => measuredMHz(line.find(({ volts }) => volts === x))),
          }));
          return (
            <Panel key={own[0].unit} title={own[0].unit}>
              <Chart dots xLabel="Supply (V)" yLabel="Fmax (MHz)" xs={xs} lines={lines} />
            </Panel>
          );
        })}
      </div>
      <Panel>
        <RunTable runs={runs} />
      </Panel>
    </>
  );
}
