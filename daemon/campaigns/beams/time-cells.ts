/** Finds a row's whole time in a table that keeps the date and the time of day in two columns. */
import { quote, someOf } from '../../../sim/input/input-error.js';
import type { Header, Row } from '../../../sim/input/table.js';
import { isDateAlone, isTimeOfDay } from './times.js';

const OF_A_START = /start|begin|from/i;
const OF_AN_END = /end|stop|finish|until/i;
const OF_A_LENGTH = /duration|elapsed|length|live|dead/i;
const OF_A_DATE = /date|day|datum/i;
const OF_A_TIME = /time|zeit|heure|clock/i;

function partnerOf({ names }: Header, first: Row<string>, column: string, fits: (name: string) => boolean): string {
  const all = names.filter((name) => name !== '' && !OF_A_LENGTH.test(name) && fits(name));
  const onItsSide = all.filter((name) => OF_AN_END.test(name) === OF_AN_END.test(column));
  const [partner, another] =
    onItsSide.length > 0 ? onItsSide : all.filter((name) => !OF_A_START.test(column) || !OF_AN_END.test(name));
  if (partner && !another) return partner;
  const found = partner ? `it could go with any of ${someOf(all)}` : 'no column has the other half';
  throw first.fault(
    `${column} is ${quote(first.cell(column))}, which is only half of a date and time, and ${found}; name the date's column with --date, and the time's with --time`,
  );
}

/**
 * Gives the text of each row's time, for `parseTimes`. If the first row has only a date or only a time of day in `column`,
 * the other half is taken from the one column that has it. `dateColumn` names the date's outright.
 */
export function timeCells(
  header: Header,
  first: Row<string>,
  column: string,
  dateColumn?: string,
): (row: Row<string>) => string {
  const joined = (date: string, clock: string) => (row: Row<string>) => `${row.text(date)} ${row.text(clock)}`;
  // A spreadsheet's bare numbers look like any others, so those count only under a telling name.
  const isBare = (name: string): boolean => /^[\d.,]+$/.test(first.cell(name)) && !/\..*\./.test(first.cell(name));
  const hasDate = (name: string): boolean => isDateAlone(first.cell(name)) && (!isBare(name) || OF_A_DATE.test(name));
  const hasClock = (name: string): boolean => isTimeOfDay(first.cell(name)) && (!isBare(name) || OF_A_TIME.test(name));
  if (dateColumn) return joined(dateColumn, column);
  if (hasClock(column) && (!isBare(column) || header.names.some(hasDate)))
    return joined(partnerOf(header, first, column, hasDate), column);
  if (hasDate(column) && header.names.some(hasClock)) return joined(column, partnerOf(header, first, column, hasClock));
  return (row) => row.text(column);
}
