import { type Circuit, netNamed } from '../circuit/circuit.js';
import { InputError, quote } from '../input/input-error.js';

/** `stuck` is permanent. `flip` inverts a net during one capture alone, counted from 0 since the board was made. */
export type Injection = { kind: 'stuck'; net: number; value: 0 | 1 } | { kind: 'flip'; net: number; capture: number };

export function parseInjection(text: string, circuit: Circuit): Injection {
  const stuck = /^stuck:(.+)=([01])$/i.exec(text.trim());
  if (stuck) return { kind: 'stuck', net: netNamed(circuit, stuck[1].trim()), value: stuck[2] === '1' ? 1 : 0 };
  const flip = /^flip:(.+)@(\d{1,15})$/i.exec(text.trim());
  if (flip) return { kind: 'flip', net: netNamed(circuit, flip[1].trim()), capture: Number(flip[2]) };
  throw new InputError(`cannot inject ${quote(text)}: write stuck:NET=0, stuck:NET=1 or flip:NET@CAPTURE`);
}

export function parseInjections(texts: readonly string[], circuit: Circuit): Injection[] {
  const injections = texts.map((text) => parseInjection(text, circuit));
  const stuckAt = new Map<number, number>();
  for (const injection of injections) {
    if (injection.kind !== 'stuck') continue;
    if (stuckAt.get(injection.net) === 1 - injection.value) {
      throw new InputError(`net ${quote(circuit.names[injection.net])} cannot be stuck at both 0 and 1`);
    }
    stuckAt.set(injection.net, injection.value);
  }
  return injections;
}
