/**
 * The dividers of an iCE40's PLL in the text form of its configuration, which nextpnr writes and icepack reads.
 * Ref: Project IceStorm, the documentation of the IO tile.
 */
import type { PllDividers } from '../../base/ice40-pll.js';

/** The dividers make one word, lowest bits first. */
const FIELDS: [keyof PllDividers, number][] = [
  ['DIVR', 4],
  ['DIVF', 7],
  ['DIVQ', 3],
  ['FILTER_RANGE', 3],
];
const WORD_BITS = 17;

/** The two IO tiles over which the word is spread, for each PLL of each die. */
const TILES: Record<string, [string, string][]> = {
  '1k': [['0 1', '0 2']],
  '5k': [['10 31', '11 31']],
  u4k: [['10 21', '11 21']],
  '8k': [
    ['14 0', '15 0'],
    ['14 33', '15 33'],
  ],
};

/** The row and column in a tile of PLLCONFIG_1 to PLLCONFIG_9. */
const PLACES = [
  [0, 2],
  [0, 3],
  [3, 3],
  [2, 2],
  [2, 3],
  [5, 3],
  [4, 2],
  [4, 3],
  [7, 3],
];

interface Place {
  line: number;
  column: number;
}

function bitsOf(dividers: PllDividers): string[] {
  return FIELDS.flatMap(([name, width]) =>
    Array.from({ length: width }, (_, bit) => String((dividers[name] >> bit) & 1)),
  );
}

function placesOf(lines: readonly string[], tiles: readonly string[]): Place[] {
  const places = tiles.flatMap((tile) => {
    const heading = lines.indexOf(`.io_tile ${tile}`);
    return PLACES.map(([row, column]) => ({ line: heading + 1 + row, column }));
  });
  return places.slice(0, WORD_BITS);
}

/** Changes nothing else, so the circuit keeps its placement and routing. Undefined unless just one PLL has the `present` dividers. */
export function withDividers(configuration: string, present: PllDividers, wanted: PllDividers): string | undefined {
  const lines = configuration.split(/\r?\n/);
  const die = /^\.device (\w+)/m.exec(configuration)?.[1] ?? '';
  const presentBits = bitsOf(present);
  const candidates = (TILES[die] ?? []).map((tiles) => placesOf(lines, tiles));
  const matching = candidates.filter((places) =>
    places.every(({ line, column }, bit) => lines[line]?.[column] === presentBits[bit]),
  );
  if (matching.length !== 1) return undefined;
  for (const [bit, level] of bitsOf(wanted).entries()) {
    const { line, column } = matching[0][bit];
    lines[line] = lines[line].slice(0, column) + level + lines[line].slice(column + 1);
  }
  return lines.join('\n');
}
