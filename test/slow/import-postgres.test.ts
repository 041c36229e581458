import { expect, it } from 'vitest';
import { controllerFor } from '../support/bench.js';
import { describeWith } from '../support/needs.js';
import { postgres } from '../support/postgres.js';

describeWith(['initdb'], 'an imported log in PostgreSQL', () => {
  it('is extended and removed', async () => {
    const { call } = await controllerFor({ store: await postgres() });
    const log = ['ok', 'ERR', 'ERR', 'ERR'].map((text, index) => [1_780_000_000_000 + 1000 * index, text]);
    const load = (lines) => call('importErrors', { file: 'b.log', device: 'b', log: lines, lines: { event: 'ERR' } });
    await load(log.slice(0, 2));
    await load(log);
    expect((await call('rates', {})).rates).toMatchObject([{ events: 3 }]);
    expect(await call('removeImport', { number: 1 })).toMatchObject({ runs: [1], events: 3 });
    expect((await call('rates', {})).rates).toEqual([]);
  });
});
