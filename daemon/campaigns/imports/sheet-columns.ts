/** What each column of a run sheet stands for. */

import { didYouMean, InputError, quote } from '../../../sim/input/input-error.js';
import { type Header, sameName } from '../../../sim/input/table.js';
import { ALIASES } from '../../model/condition-aliases.js';

/** The names that each kind of column may have, without case, blanks or a unit. Its own name goes before the others. */
const NAMES = {
  device: /^(dut|part|board)$/,
  events: /^events$/,
  fluence: /^fluence$/,
  start: /^(starttime|begin|started)$/,
  end: /^(endtime|stop|stoptime|finish|ended)$/,
  bits: /^bits$/,
  ...ALIASES,
};

export type Role = keyof typeof NAMES;
export const ROLES = Object.keys(NAMES) as Role[];
/** By the role, the name as it is written. */
export type Columns = Partial<Record<Role, string>>;

/** Of labels that may be meant as conditions. */
const LIKE_A_CONDITION = /tilt|angle|(^|-|eff)let($|-|eff)|volt|^v(dd|cc)|supply|^temp|energy|clock|freq|[kmg]hz/;

/** In lower case, with no unit, and with `-` for what a label's name cannot hold. */
export function labelNameOf(column: string): string {
  const bare = column.replace(/(?<=.)\s*[([][^)\]]*[)\]]$/, '');
  return bare
    .toLowerCase()
    .replace(/[\s=,]+/g, '-')
    .slice(0, 64);
}

const plainNameOf = (column: string): string => labelNameOf(column).replace(/[-_.]/g, '');

function namedColumn(wanted: string, { names, place }: Header): string {
  const [index] = [...sameName(wanted, names), ...sameName(wanted, names.map(labelNameOf))];
  if (index !== undefined) return names[index];
  throw new InputError(`there is no column ${quote(wanted)}${didYouMean(wanted, names)}`, place);
}

/** `given` names columns outright, by their roles. */
export function columnsOf(header: Header, given: Record<string, string>): Columns {
  const columns: Columns = {};
  for (const [written, name] of Object.entries(given)) {
    const role = ROLES.find((each) => each === written);
    if (!role) throw new InputError(`no kind of column is called ${quote(written)}; there are ${ROLES.join(', ')}`);
    columns[role] = namedColumn(name, header);
  }
  const free = header.names.filter((name) => !Object.values(columns).includes(name));
  for (const role of ROLES.filter((each) => !columns[each])) {
    const exact = free.filter((name) => plainNameOf(name) === role);
    const [name, another] = exact.length > 0 ? exact : free.filter((each) => NAMES[role].test(plainNameOf(each)));
    if (another)
      throw new InputError(
        `both ${quote(name)} and ${quote(another)} could be the ${role}; choose with --column ${role}=NAME`,
        header.place,
      );
    if (name) columns[role] = name;
  }
  return columns;
}

export function mayBeCondition(column: string): boolean {
  return LIKE_A_CONDITION.test(labelNameOf(column).replaceAll('_', '-'));
}
