import type { Identity } from '../../../protocol/messages.js';
import type { Design } from '../../../sim/design/design.js';

/** What is wrong with a board that counts a pair's clocks otherwise than its design does. Undefined if they agree. */
export function launchMismatch({ launchOnCapture = false }: Identity, { name, engine }: Design): string | undefined {
  if (launchOnCapture === (engine.launch === 'capture')) return undefined;
  if (launchOnCapture) return `says that it launches on capture, but ${name} has "launch: ${engine.launch}"`;
  return `does not say that it launches on capture, as ${name} does, so its live time would be wrong; update its agent`;
}
