/** Ref: Sanyal's thesis, section 3.3.4, heats a unit by over-clocking and retests it. */

import { assign, setup } from 'xstate';
import { BenchError } from '../../base/bench-error.js';
import type { HotspotFindings } from '../../model/hotspot.js';
import type { Outcome, Verdict } from '../../model/run.js';
import { type AbortEvent, aborted, failed, input, withError } from '../statechart.js';
import { step } from '../step.js';
import type { HotspotSurvey } from './hotspot-survey.js';

interface Input {
  survey: HotspotSurvey;
  conditions: Omit<HotspotFindings, 'hotspots'>;
}

interface Context extends Input, Outcome<HotspotFindings> {}

const WORST_FIRST: Verdict[] = ['hard-fail', 'delay-fail', 'thermal-fail'];

/** A failure stands whatever happens later, but a pass needs every unit to be judged, and every step to end. */
function concluded({ survey, conditions, error }: Context): Outcome<HotspotFindings> {
  const { hotspots } = survey;
  const findings = { ...conditions, hotspots };
  const failure = WORST_FIRST.find((verdict) => hotspots.some((unit) => unit.verdict === verdict));
  if (failure || error) return { verdict: failure ?? 'error', error, findings };
  const doubtful = hotspots.filter(({ verdict }) => verdict !== 'pass');
  if (doubtful.length === 0) return { verdict: 'pass', findings };
  const [{ unit, unjudged }] = doubtful;
  const others = doubtful.length > 1 ? `, nor ${doubtful.length - 1} more` : '';
  return {
    verdict: 'error',
    error: new BenchError('inconclusive', `cannot judge ${unit}${others}: ${unjudged}`),
    findings,
  };
}

export const hotspotMachine = setup({
  types: {} as { context: Context; input: Input; events: AbortEvent },
  actors: {
    testCold: step<Context, void>(({ survey }, signal) => survey.testCold(signal)),
    compare: step<Context, void>(({ survey }, signal) => survey.compare(signal)),
    testHot: step<Context, void>(({ survey }, signal) => survey.testHot(signal)),
  },
  guards: { aUnitIsInQuestion: ({ context }) => context.survey.needsRound },
  actions: {
    noteError: assign(withError),
    conclude: assign(({ context }) => concluded(context)),
  },
}).createMachine({
  context: ({ input }) => ({ ...input, verdict: 'error', findings: { ...input.conditions, hotspots: [] } }),
  on: { abort: aborted },
  initial: 'testing',
  states: {
    testing: { invoke: { src: 'testCold', input, onDone: 'choosing', onError: failed } },
    choosing: { always: [{ guard: 'aUnitIsInQuestion', target: 'heating' }, { target: 'retesting' }] },
    heating: { invoke: { src: 'compare', input, onDone: 'choosing', onError: failed } },
    retesting: { invoke: { src: 'testHot', input, onDone: 'ended', onError: failed } },
    ended: { type: 'final', entry: 'conclude' },
  },
});
