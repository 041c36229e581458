import { DAY, HOUR, heldPattern, simulatedBoards } from './fleets.js';
import { virtualBench } from './virtual-time.js';

export const NOMINAL_FIT = 1000;

/** Boards of 1,000 FIT, tested for two months at 1,000 times that. Ref: Sanyal's thesis, section 3.2.6. */
export async function thesisCase(count) {
  const { path, plan, exposed } = heldPattern('10kHz');
  const beam = { strikesPerSecond: (1000 * NOMINAL_FIT) / 1e9 / 3600 / exposed, targets: ['logic'] };
  const { call, pass, boards } = await virtualBench(
    { devices: simulatedBoards(count, path, { beam }), patience: '30d' },
    { grainMs: HOUR },
  );
  const { id } = await call('startCampaign', {
    plan: { ...plan, lambda: 1 / 1000 },
    perClock: true,
    stop: { time: '61d' },
    interval: '30d',
    reportEvery: '5d',
  });
  await pass(62 * DAY);
  const { rates } = await call('rates', { campaign: id, by: 'board' });
  return {
    ...(await call('campaign', { id })),
    counted: Object.fromEntries(rates.map(({ group, events }) => [group, events])),
    visible: Object.fromEntries(
      [...boards].map(([name, { upsets }]) => [
        name,
        upsets.filter(({ latched, counting }) => latched && counting).length,
      ]),
    ),
  };
}
