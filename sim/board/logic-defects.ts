import type { Injection } from './injection.js';

export type LogicInjection = Extract<Injection, { kind: 'slow' | 'bridge' }>;

export function isLogicDefect(injection: Injection): injection is LogicInjection {
  return injection.kind === 'slow' || injection.kind === 'bridge';
}

/** Each net's value as its own driver gives it, before the launch and after it. */
interface Driven {
  before(net: number): number;
  after(net: number): number;
}

/**
 * The net that a defect inverts in one capture, if any. A bridge is judged by what the two nets would be without it, so
 * one that closes a loop neither oscillates nor latches.
 */
export function invertedBy(defect: LogicInjection, { before, after }: Driven): number | undefined {
  const value = after(defect.net);
  if (defect.kind === 'slow') {
    const arrivesAt = defect.edge === 'rise' ? 1 : 0;
    return value === arrivesAt && before(defect.net) !== value ? defect.net : undefined;
  }
  if (value === after(defect.other)) return undefined;
  if (defect.bridge === 'dominant') return defect.other;
  const winning = defect.bridge === 'or' ? 1 : 0;
  return value === winning ? defect.other : defect.net;
}
