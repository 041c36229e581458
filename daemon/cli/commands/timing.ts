import { staticMHz } from '../../../sim/design/design.js';
import { criticalPath } from '../../../sim/timing/static-timing.js';
import { loadDesign } from '../load-design.js';
import { type Globals, present, significant, table } from '../terminal.js';

export function timing(path: string, options: Globals): void {
  const design = loadDesign(path, options);
  const units = design.units.map((unit) => {
    const { circuit, delays } = unit;
    const steps = criticalPath(circuit, delays).steps.filter(({ net }) => !delays.isInner[net]);
    const named = steps.map(({ net, edge, arrivalPs }) => ({
      net: circuit.names[net],
      edge: edge ? 'rise' : 'fall',
      arrivalPs,
    }));
    return { unit: unit.name, periodPs: unit.staticPs, staticMHz: staticMHz([unit]), criticalPath: named };
  });
  present(
    options,
    { periodPs: Math.max(...units.map(({ periodPs }) => periodPs)), staticMHz: staticMHz(design.units), units },
    () =>
      units
        .map((each) => {
          const rows = each.criticalPath.map(({ net, edge, arrivalPs }) => [net, edge, arrivalPs.toFixed(1)]);
          return `${each.unit}: ${each.periodPs.toFixed(1)} ps with set-up, or ${significant(each.staticMHz, 4)} MHz\n${table([['NET', 'EDGE', 'ARRIVAL ps'], ...rows])}`;
        })
        .join('\n\n'),
  );
}
