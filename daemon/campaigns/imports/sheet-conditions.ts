/** Reads a column of a run sheet as a condition, in the unit that its header or its cells give. */
import type { DataSheet } from '../../../sim/input/data-sheet.js';
import { InputError, quote } from '../../../sim/input/input-error.js';
import { type DecimalMark, isMissing, NumberColumn } from '../../../sim/input/number-column.js';
import type { Row } from '../../../sim/input/table.js';
import { type ConditionName, parseCondition } from '../../model/conditions.js';

export interface ConditionCell {
  value: string | number;
  /** In the column's own unit, and the same however a spreadsheet formats it. */
  text: string;
}

/** The units in which a number is the condition itself. Those of a quantity, like mV, are converted. */
const OWN_UNITS: Partial<Record<ConditionName, RegExp>> = {
  let: /^mev.{0,3}cm.{0,3}(\/\s*mg|mg.{0,2}[-⁻][1¹])$|^mev\s*\/\s*\(?mg\s*\/\s*cm.{1,2}\)?$/i,
  tilt: /^(°|º|deg\.?|degrees?)$/i,
  temperature: /^(°|º|deg\.?)?\s*c(elsius)?$/i,
};
const ADVICE = {
  particle: 'by its name',
  energy: 'in MeV',
  let: "in MeV·cm²/mg, as the beam's own",
  tilt: 'in degrees',
  supply: 'in V',
  clock: 'in MHz',
  temperature: 'in °C',
};
const ENDS_IN_UNIT = /\d\s*[^\d\s.,]+$/;

/** What a bare number of the column is multiplied by. */
function scaleOf(name: ConditionName, unit: string | undefined): number | undefined {
  if (!unit || isMissing(unit) || OWN_UNITS[name]?.test(unit)) return 1;
  if (OWN_UNITS[name]) return undefined;
  try {
    return parseCondition(name, `1 ${unit}`) as number;
  } catch {
    return undefined;
  }
}

function withOwnUnit(name: ConditionName, row: Row<string>, text: string): string | number {
  try {
    return parseCondition(name, text.replace(/(?<=\d),(?=\d{1,2}(\D|$))/, '.'));
  } catch (error) {
    throw error instanceof InputError ? row.fault(error.message) : error;
  }
}

export function conditionCells(
  sheet: DataSheet<string>,
  rows: readonly Row<string>[],
  { name, column, decimal }: { name: ConditionName; column: string; decimal?: DecimalMark },
): (ConditionCell | undefined)[] {
  const { place, delimiter } = sheet.header;
  const unit = sheet.unitOf(column);
  const scale = name === 'particle' ? 1 : scaleOf(name, unit);
  if (scale === undefined)
    throw new InputError(`${column} is in ${quote(unit ?? '')}; give the ${name} ${ADVICE[name]}`, place);
  const numbers = new NumberColumn(column, delimiter, { decimal });
  const cells = rows.map((row): ConditionCell | undefined => {
    const text = row.cell(column);
    if (isMissing(text)) return undefined;
    if (name === 'particle') return { value: parseCondition(name, text), text };
    if (ENDS_IN_UNIT.test(text)) {
      const value = withOwnUnit(name, row, text);
      return { value, text: String(Number((Number(value) / scale).toPrecision(12))) };
    }
    const number = numbers.read(text, row.place) as number;
    return { value: Number((number * scale).toPrecision(12)), text: String(number) };
  });
  numbers.finish();
  return cells;
}
