import { describe, expect, it } from 'vitest';
import { Random } from '../../sim/random.js';
import { HOUR, heldPattern, MINUTE, simulatedBoards } from '../support/fleets.js';
import { NOMINAL_FIT, thesisCase } from '../support/thesis-case.js';
import { virtualBench } from '../support/virtual-time.js';

describe('campaigns of known cross-section', () => {
  it('hold the truth in their interval, with no bias, through beam trips and dead time', async () => {
    const { path, plan, exposed } = heldPattern('10kHz');
    const [campaigns, flux, truth] = [500, 1e6, 1e-8];
    const devices = simulatedBoards(campaigns, path, {
      beam: { strikesPerSecond: (truth * flux) / exposed, targets: ['logic'] },
    });
    const { call, controller, pass, clock, boards, problems } = await virtualBench(
      { devices, patience: '20min' },
      { grainMs: 5000 },
    );
    const random = new Random(500);
    /** A few minutes, some time in the hour. */
    const spell = (change) => {
      const fromMs = MINUTE * (2 + random.below(40));
      const toMs = fromMs + MINUTE * (1 + random.below(15));
      clock.setTimeout(() => change(true), fromMs);
      clock.setTimeout(() => change(false), toMs);
      return [clock.date() + fromMs, clock.date() + toMs];
    };
    for (const [id, { board }] of boards) {
      const trip = spell((tripped) => board.act(() => Object.assign(board.chip, { irradiated: !tripped })));
      spell((needed) => board.setNeeded(needed));
      await controller.beams.setFlux(id, { flux });
      await controller.beams.put(id, { readings: [[...trip, 0]] });
      await controller.campaigns.log.add(
        {
          devices: [id],
          beam: id,
          plan,
          perClock: true,
          stop: { time: '1h' },
          interval: '2h',
          reportEvery: '2min',
          randomSeed: 1,
          confidence: 0.95,
          referenceFlux: 13,
        },
        clock.date(),
      );
    }
    await pass(HOUR + 5 * MINUTE);

    const { rates } = await call('rates', { by: 'campaign' });
    expect([rates.length, problems]).toEqual([campaigns, []]);
    const mean = (of) => rates.reduce((sum, rate) => sum + of(rate), 0) / campaigns;
    const held = mean(({ crossSection: { low, high } }) => low <= truth && truth <= high);
    const ratio = mean(({ crossSection }) => crossSection.value) / truth;
    process.stderr.write(
      `held ${held}; mean ${ratio.toFixed(4)} of the truth; ${mean(({ events }) => events)} events each\n`,
    );
    expect(held).toBeGreaterThanOrEqual(0.93);
    expect(Math.abs(ratio - 1)).toBeLessThan(3 / Math.sqrt(campaigns * mean(({ events }) => events)));
    expect(mean(({ fluence }) => fluence) / (3600 * flux)).toBeLessThan(0.8);
    expect(mean(({ deadHours }) => deadHours)).toBeGreaterThan(0.1);
  });
});

describe("the thesis's case", () => {
  it('accounts for every visible error, on a tenth of its boards', async () => {
    const { state, counted, visible, totals } = await thesisCase(100);
    expect([state, counted]).toEqual(['finished', visible]);
    expect(totals[0].nominal.fit).toSatisfy(({ low, high }) => low < NOMINAL_FIT && NOMINAL_FIT < high);
  });
});
