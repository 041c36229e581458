import { expect, it } from 'vitest';
import { Agent } from '../../firmware-models/agent/agent.js';
import { EngineDriver } from '../../firmware-models/agent/engine-driver.js';
import { FEATURE, MAGIC, REGISTER } from '../../firmware-models/engine/register-map.js';
import { decodeMessage, encodeCommand } from '../../protocol/codec.js';

/** What an agent answers to one Start, on an engine with these features. */
async function statusOf(features, asked) {
  const values = {
    [REGISTER.MAGIC]: MAGIC,
    [REGISTER.VERSION]: 1,
    [REGISTER.FEATURES]: features,
    [REGISTER.PRPG_BITS]: 8,
    [REGISTER.MAX_CLOCK_KHZ]: 9000,
  };
  const driver = await EngineDriver.attach({ read: async (address) => values[address] ?? 0, write: async () => {} });
  const sent = [];
  const send = (payload) => sent.push(decodeMessage(payload));
  const agent = new Agent({ deviceId: 'a', bootId: 1, firmware: '', driver, uptimeMs: () => 0, send });
  const start = { sessionId: 1, step: 1, seed: 1n, count: 1, leaseMs: 1000, reportMs: 0, ...asked };
  await agent.receive(encodeCommand({ version: 1, id: 1, bootId: 1, epoch: 1, deadlineMs: 0, start }));
  return sent[0].reply.status;
}

it.each([
  [FEATURE.TEST_CLOCK, { mode: 'compare', atSpeed: true }, 'ok'],
  [FEATURE.TEST_CLOCK, { mode: 'twin' }, 'ok'],
  [FEATURE.TEST_CLOCK, { mode: 'twin', atSpeed: true }, 'invalid'],
  [FEATURE.TEST_CLOCK, { mode: 'twin', clockKhz: 5000 }, 'invalid'],
  [FEATURE.TEST_CLOCK, { mode: 'heat' }, 'unsupported'],
  [0, { mode: 'compare', atSpeed: true }, 'invalid'],
  [0, { mode: 'twin', clockKhz: 5000 }, 'ok'],
])('an agent with the features %i answers %o with %s', async (features, asked, status) => {
  expect(await statusOf(features, asked)).toBe(status);
});
