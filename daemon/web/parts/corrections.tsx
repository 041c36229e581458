import type { JSX } from 'preact';
import type { Correction } from '../../model/correction.js';
import { correctionsSection } from '../../reports/correction-sections.js';
import { Panel, Table } from './layout.js';

export function Corrections({ corrections = [] }: { corrections?: Correction[] }): JSX.Element | false {
  const section = correctionsSection(corrections);
  return (
    corrections.length > 0 && (
      <Panel title={section.title}>
        <Table {...section} />
      </Panel>
    )
  );
}
