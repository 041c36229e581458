import { describe, expect, it } from 'vitest';
import { timeCells } from '../../daemon/campaigns/beams/time-cells.js';
import { parseTimes } from '../../daemon/campaigns/beams/times.js';
import { readDataSheet } from '../../sim/input/data-sheet.js';
import { decodeTable } from '../../sim/input/table-file.js';
import { workbook } from '../support/workbook.js';

const sheetOf = (text, columns, optional) => readDataSheet({ name: 'f', text }, columns, optional);

function numbersOf(text, options) {
  const sheet = sheetOf(text, ['n']);
  return sheet.numbers([...sheet.rows()], 'n', options);
}

function timesOf(text, column, dateColumn) {
  const sheet = sheetOf(text, [column]);
  const rows = [...sheet.rows()];
  const textOf = timeCells(sheet.header, rows[0], column, dateColumn);
  const entries = rows.map((row) => ({ text: textOf(row), place: row.place }));
  return parseTimes(entries, { timeZone: 'UTC' }).map((ms) => new Date(ms).toISOString().slice(0, 19));
}

describe('a workbook', () => {
  it('gives its rows as lines, with its dates written out', () => {
    const rows = [
      ['R&D, "day 1"'],
      [],
      [null, 1.5e21, { days: 46206, style: 1 }, { days: 46206.5000115741, style: 2 }, { days: 0.75, style: 3 }],
      [{ formula: 'A1' }],
    ];
    expect(decodeTable('f', workbook({ Log: rows, Empty: [] })).text.split('\n')).toEqual([
      '"R&D, ""day 1"""',
      '',
      ',1.5e+21,2026-07-03,2026-07-03 12:00:01,18:00:00',
      '=(a formula with no saved value)',
      '',
    ]);
    const fromMac = workbook({ Log: [[{ days: 44744, style: 1 }]] }, { date1904: true });
    expect(decodeTable('f', fromMac).text).toBe('2026-07-03\n');
  });

  it('needs its sheet named where it has several', () => {
    const bytes = workbook({ Monday: [['a', 1]], Tuesday: [['a', 2]] });
    expect(decodeTable('f', workbook({ Notes: [['Day 2']], Log: [['a', 3]] })).text).toBe('a,3\n');
    expect(() => decodeTable('f', bytes)).toThrow(/"Monday", "Tuesday"; choose one with --sheet/);
    expect(() => decodeTable('f', bytes, 'Friday')).toThrow(/no sheet "Friday"/);
    expect(decodeTable('f', bytes, 'tuesday').text).toBe('a,2\n');
    expect(() => decodeTable('f', bytes.subarray(0, 200))).toThrow(/f: this workbook cannot be read/);
  });
});

describe('a sheet of measurements', () => {
  it('has units, totals, optional columns and columns of its own', () => {
    const text = 'Kind,Device,Fluence (n/cm²),LET\n,,,MeV·cm²/mg\ntotal,a,1e7,3\nx,b,N/A,4\nTotal,,1e7,\n';
    const sheet = sheetOf(text, ['device', 'fluence'], ['let', 'tilt']);
    const rows = [...sheet.rows()];
    expect(sheet.numbers(rows, 'fluence')).toEqual([1e7, undefined]);
    expect(rows.map((row) => row.cell('Kind'))).toEqual(['total', 'x']);
    expect(sheet.others).toEqual(['Kind']);
    expect(['let', 'tilt'].filter((column) => sheet.has(column))).toEqual(['let']);
    expect(sheet.skipped.map(({ place, reason }) => `${place.line} ${reason}`)).toEqual([
      '2 a row of units',
      '5 a row of totals',
    ]);
  });

  it.each(['1e6/cm2', '×10⁶ /cm²', 'n/m²', 'n/mm2', 'kcounts', '/cm2/min'])('refuses the unit %s', (unit) => {
    expect(() => numbersOf(`t,n\ns,${unit}\n1,2\n`)).toThrow(/f:2: n is in .*no multiplier/);
  });

  it('takes a mark for decimal or for thousands only when that is sure', () => {
    expect(() => numbersOf('t;n\n1;950\n2;1.300\n')).toThrow(/f:3: .*"1.300".*--decimal/);
    expect(() => numbersOf('t,n\n1,950\n2,1.300\n', { counts: true })).toThrow(/--decimal/);
    expect(() => numbersOf('t,n\n1,1.300\n2,1.300.000\n')).toThrow(/--decimal/);
    expect(numbersOf('t;n\n1;950\n2;1.300\n', { decimal: 'comma' })).toEqual([950, 1300]);
    expect(numbersOf('t;n\n1;0,5\n2;1,300\n3;1 300\n4;1.300,5\n')).toEqual([0.5, 1.3, 1300, 1300.5]);
    expect(numbersOf('t,n\n1,1.300\n2,"1,300,000"\n')).toEqual([1.3, 1_300_000]);
  });

  it('joins a date and a time of day', () => {
    const text = 'Date,Time,Duration\n07/03/2026,23:59:00,0:01\n07/13/2026,12:00:10 am,0:01\n';
    const times = ['2026-07-03T23:59:00', '2026-07-13T00:00:10'];
    expect(timesOf(text, 'Date')).toEqual(times);
    expect(timesOf(text, 'Time')).toEqual(times);
    expect(timesOf('Date,Time\n46206,0.75\n', 'Time')).toEqual(['2026-07-03T18:00:00']);
    expect(timesOf('Day,Start,End\n2026-07-03,10:00,11:00\n', 'End')).toEqual(['2026-07-03T11:00:00']);
    expect(() => timesOf('Date,A,B\n2026-07-03,10:00,11:00\n', 'Date')).toThrow(/any of "A", "B"/);
    expect(() => timesOf('Time,n\n10:00,3\n', 'Time')).toThrow(/no column has the other half/);
  });

  it("reads a spreadsheet's days, but no other small number, as a time", () => {
    expect(timesOf('t\n46206.50001\n', 't')).toEqual(['2026-07-03T12:00:01']);
    expect(() => timesOf('t\n61224.5\n', 't')).toThrow(/is not a time/);
  });
});
