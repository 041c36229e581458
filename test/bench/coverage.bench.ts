import { expect, it } from 'vitest';
import { baselineCoverage, boardCoverage, fitCoverage, TRUE_CURVE } from '../support/coverage.js';
import { show } from './figures.js';

it("a Weibull fit's limits", () => {
  const trials = 400;
  const rows = [1e8, 1e7, 1e6, 3e5].map((fluence) => {
    const startMs = performance.now();
    return { fluence, ...fitCoverage(trials, { fluence }), msEach: (performance.now() - startMs) / trials };
  });
  show('Share of 95 % limits that hold the truth', rows);
  for (const row of rows) for (const name of Object.keys(TRUE_CURVE)) expect(row[name]).toBeGreaterThan(0.9);
});

it("a baseline's limits", () => {
  const rows = [
    { signal: 100, background: 50, offHours: 1 },
    { signal: 30, background: 30, offHours: 0.2 },
    { signal: 10, background: 3, offHours: 5 },
    { signal: 3, background: 2, offHours: 1 },
    { signal: 0, background: 20, offHours: 1 },
  ].map((row) => ({ ...row, ...baselineCoverage(4000, row) }));
  show('Share of 95 % limits that hold the truth', rows);
  for (const { net } of rows) expect(net).toBeGreaterThan(0.94);
});

it('the limits between boards', () => {
  const rows = [
    { boards: 10, events: 100, spread: 0.2 },
    { boards: 3, events: 100, spread: 0.2 },
    { boards: 2, events: 100, spread: 0.2 },
    { boards: 5, events: 100, spread: 0.2, uneven: 30 },
    { boards: 5, events: 100, spread: 0.5 },
    { boards: 4, events: 5, spread: 0.5 },
    { boards: 30, events: 1, spread: 0.5 },
    { boards: 10, events: 100, spread: 0 },
    { boards: 30, events: 0.3, spread: 0, uneven: 30 },
  ].map((row) => ({ uneven: 1, ...row, ...boardCoverage(4000, row) }));
  show('Share of 95 % limits that hold the truth', rows);
  for (const { between } of rows) expect(between).toBeGreaterThan(0.92);
});
