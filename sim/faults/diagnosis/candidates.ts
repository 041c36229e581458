/** The defects of each model that are worth scoring. */
import { BRIDGE_KINDS, type BridgeDefect, type StuckDefect, type TransitionDefect } from '../defect.js';
import type { Evidence } from './evidence.js';
import { MOST_MISSED, missesOf } from './subject.js';

export function* stuckCandidates({ detected }: Evidence): Generator<StuckDefect> {
  for (const fault of detected.keys()) yield { model: 'stuck', fault };
}

/** Those that could explain every failure. */
export function* transitionCandidates(evidence: Evidence): Generator<TransitionDefect> {
  for (let line = 0; 2 * line < evidence.launches.standsFor.length; line++) {
    const rising = evidence.reachOf(2 * line);
    const falling = evidence.reachOf(2 * line + 1);
    if (rising === evidence.failing) yield { model: 'transition', line, edge: 'rise' };
    if (falling === evidence.failing) yield { model: 'transition', line, edge: 'fall' };
    if (rising + falling === evidence.failing) yield { model: 'transition', line, edge: 'both' };
  }
}

function* adjacentBridges(pairs: readonly (readonly [number, number])[]): Generator<BridgeDefect> {
  const taken = new Set<string>();
  for (const pair of pairs) {
    const low = Math.min(...pair);
    const high = Math.max(...pair);
    if (low === high || taken.has(`${low} ${high}`)) continue;
    taken.add(`${low} ${high}`);
    for (const kind of BRIDGE_KINDS) yield { model: 'bridge', kind, nets: [low, high] };
    yield { model: 'bridge', kind: 'dominant', nets: [high, low] };
  }
}

/**
 * In each pattern a bridge inverts one of its nets at most, and so fails as a stuck-at fault of that net does. Only the
 * few nets that explain enough failures in that way are paired with all the others.
 */
function* anchoredBridges(evidence: Evidence, needed: number): Generator<BridgeDefect> {
  const { launches } = evidence;
  const nets = launches.subject.logic.ops.length;
  const explained = Int32Array.from({ length: 2 * nets }, (_, fault) => evidence.explainedBy(fault));
  const pulled = (victim: number, value: number, by: number): number =>
    explained[2 * victim + value] && evidence.explainedBy(2 * victim + value, launches.holding(by, value));

  for (let anchor = 0; anchor < nets; anchor++) {
    if (explained[2 * anchor] + explained[2 * anchor + 1] >= needed) {
      for (let other = 0; other < nets; other++) {
        if (pulled(anchor, 0, other) + pulled(anchor, 1, other) >= needed)
          yield { model: 'bridge', kind: 'dominant', nets: [other, anchor] };
      }
    }
    for (const [value, kind] of (['and', 'or'] as const).entries()) {
      const own = explained[2 * anchor + value];
      if (2 * own < needed) continue;
      for (let other = 0; other < nets; other++) {
        // Each pair is taken once, from the net that explains more.
        const others = explained[2 * other + value];
        if (others > own || (others === own && other <= anchor) || own + others < needed) continue;
        if (pulled(anchor, value, other) + pulled(other, value, anchor) >= needed)
          yield { model: 'bridge', kind, nets: [anchor, other] };
      }
    }
  }
}

/** The bridges that are wrong about few enough observations to be named. */
export function* bridgeCandidates(evidence: Evidence): Generator<BridgeDefect> {
  const { failing } = evidence;
  const { adjacent } = evidence.launches.subject;
  const allowed = Math.floor(MOST_MISSED * failing);
  for (const bridge of adjacent ? adjacentBridges(adjacent) : anchoredBridges(evidence, failing - allowed))
    if (missesOf(evidence.score(bridge), failing) <= allowed) yield bridge;
}
