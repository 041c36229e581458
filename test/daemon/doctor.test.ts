import { expect, it } from 'vitest';
import { describeWith, example } from '../support/needs.js';
import { cable, cli, freePort, mosquitto } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';

describeWith(['socat', 'mosquitto'], 'bistd doctor', () => {
  it('passes a sound bench, and names each part that then breaks', async () => {
    const [bistd, wire, broker, design] = [cli(), await cable(), await mosquitto(), example('alu.yaml')];
    const board = bistd.start('board', design, '--serial', wire.board, '--scpi', 0);
    const [scpi] = await board.printed(/tcp:\S+/);
    const devices = [{ id: 'a', link: 'serial', path: wire.host, design, supply: { scpi, nominal: '1V' } }];
    scratchFile(
      'bistd.yaml',
      JSON.stringify({ http: { port: await freePort() }, mqtt: { url: broker.url }, devices }),
      bistd.folder,
    );
    expect(await bistd.json('doctor')).toMatchObject({
      ok: true,
      exit: 0,
      findings: expect.arrayContaining([{ check: 'supply of a', ok: true, detail: 'MEAS:VOLT? gives 1' }]),
    });

    await bistd.run('results');
    scratchFile(
      'bistd.sqlite',
      'This is not a database, though it is long enough to be taken for one.'.repeat(9),
      bistd.data,
    );
    await Promise.all([board.stop(), wire.pull(), broker.stop()]);
    const { exit, findings } = await bistd.json('doctor');
    expect([exit, findings.filter(({ ok }) => !ok).map(({ check }) => check)]).toEqual([
      3,
      ['store', 'broker', `port ${wire.host}`, 'supply of a'],
    ]);
  });
});
