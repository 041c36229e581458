export type Cell = string | number | null | undefined;

/** A part of a result, which the terminal, the page and the report each lay out in their own way. */
export interface Section {
  title?: string;
  /** Without it, each row is a name and its value. */
  header?: string[];
  rows: Cell[][];
  notes?: string[];
}

/** Names and values, leaving out what has no value. */
export function factsOf(rows: readonly (readonly [string, Cell | false])[], title?: string): Section {
  return {
    title,
    rows: rows.flatMap(([name, value]) => (value === undefined || value === false ? [] : [[name, value]])),
  };
}

export function sourceOf(simulated: boolean | null, imported = false): string | undefined {
  if (simulated === null) return undefined;
  if (simulated) return 'SIMULATED';
  return imported ? 'imported' : 'hardware';
}

export function labelText(labels: Record<string, string>): string {
  return Object.entries(labels)
    .map((pair) => pair.join('='))
    .join(' ');
}
