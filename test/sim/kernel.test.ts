import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { SignatureKernel } from '../../sim/kernel/signature-kernel.js';
import { anyDesign, EVERY_LAUNCH, load } from '../support/designs.js';
import { example } from '../support/needs.js';
import { cli } from '../support/processes.js';

describe('the kernel', () => {
  it('gives the signatures of the clock-by-clock model', () => {
    const counts = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constantFrom(1023, 1024, 1025, 2048, 3333));
    fc.assert(
      fc.property(
        anyDesign({ launches: EVERY_LAUNCH }),
        counts,
        counts,
        ({ design: { circuit, engine }, seed }, ...lengths) => {
          const kernel = new SignatureKernel(circuit, engine);
          for (const count of lengths)
            expect(kernel.signature(seed, count)).toBe(referenceSignature(circuit, engine, seed, count));
        },
      ),
    );
  });

  it('does so with registers of 1,024 bits', () => {
    const polynomial = 'x^1024+x^1015+x^1002+x^1001+1';
    const { circuit, engine } = load(example('alu.bench'), { prpg: { polynomial }, misr: { polynomial } });
    expect(new SignatureKernel(circuit, engine).signature(3n ** 600n, 1100)).toBe(
      referenceSignature(circuit, engine, 3n ** 600n, 1100),
    );
  });

  it('gives the same signature when threads share the work', async () => {
    const { circuit, engine } = load(example('multiplier.bench'));
    const { signature } = await cli().json('signature', example('multiplier.bench'), '--patterns', 15_000_001);
    expect(BigInt(signature)).toBe(new SignatureKernel(circuit, engine).signature(1n, 15_000_001));
  });
});

describe('a virtual chip', () => {
  it('ends in the same state whether it skips ahead or is clocked throughout', () => {
    const work = [0, 0];
    const modes = fc.constantFrom(...Object.values(ENGINE_MODE));
    fc.assert(
      fc.property(
        anyDesign({ bits: 40, launches: EVERY_LAUNCH }),
        modes,
        fc.nat(),
        fc.nat(3000),
        ({ design, seed }, mode, randomSeed, capture) => {
          const { names } = design.circuit;
          const inject = [
            `flip:${names.at(-1)}@${capture}`,
            ...(randomSeed % 2 ? [`stuck:${names[randomSeed % names.length]}=1`] : []),
          ];
          // A flip in a lean engine's count could make the run last for hours.
          const lean = capture % 2 === 0;
          const targets = ['logic', 'scan', 'prpg', 'misr', ...(lean ? [] : ['control'])];
          const beam = { strikesPerSecond: lean ? 3000 : 30_000, targets };
          const fpga =
            randomSeed % 3 === 0 && design.circuit.captured.some((net) => net >= sourceCount(design.circuit));
          const simulation = { inject, beam, lean, randomSeed, fpga: fpga ? { upsetsPerSecond: 10_000 } : undefined };
          const spec = boardSpec('dut', design, simulation);
          const [fast, slow] = [undefined, () => {}].map((clock, which) => {
            const upsets = [];
            const chip = new VirtualChip(spec, { clock, upset: (each) => upsets.push(each) });
            const { engine } = chip;
            Object.assign(engine, { mode, count: 3000 });
            engine.hold.value = seed;
            const log = [];
            for (engine.start(); engine.busy; log.push(...engine.log.splice(0))) chip.advance(chip.clocks + 20_000);
            work[which] += chip.work;
            const registers = [engine.prpg, engine.hold, engine.misr1, engine.misr2].map(({ value }) => value);
            return {
              ...engine,
              chains: { ...engine.chains },
              registers,
              log,
              upsets: upsets.filter(({ target }) => lean || ['logic', 'scan', 'configuration'].includes(target)),
              clocks: chip.clocks,
              circuit: undefined,
            };
          });
          expect(fast).toEqual(slow);
        },
      ),
      { numRuns: 60 },
    );
    expect(work[0]).toBeLessThan(work[1] / 3);
  });
});
