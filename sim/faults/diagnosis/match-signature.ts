import { partOf } from '../../design/sequence.js';
import { SignatureKernel } from '../../kernel/signature-kernel.js';
import { collapsedFaults } from '../fault-list.js';
import { Grader } from '../grade.js';
import type { Subject } from './subject.js';

/** With no board to ask: the faults that first show at this pattern, and give this signature for the whole sequence. */
export function matchSignature(subject: Subject & { signature: bigint; firstFailingPattern: number }): number[] {
  const { logic, engine, sequence, signature, firstFailingPattern } = subject;
  const grader = new Grader(logic, engine, collapsedFaults(logic, 'stuck'));
  for (const stretch of partOf(engine, sequence, { first: firstFailingPattern, count: 1 })) grader.apply(stretch);
  const opening = partOf(engine, sequence, { first: 0, count: firstFailingPattern });
  const golden = new SignatureKernel(logic, engine).ofSequence(opening);
  return [...grader.faults].filter((fault, index) => {
    if (grader.first[index] < 0) return false;
    const faulty = new SignatureKernel(logic, engine, new Map([[fault >> 1, fault & 1]]));
    return faulty.ofSequence(opening) === golden && faulty.ofSequence(sequence) === signature;
  });
}
