import { logicOf } from '../../sim/circuit/circuit.js';
import { checkDiagnosable } from '../../sim/design/design.js';
import { InputError } from '../../sim/input/input-error.js';
import type { Diagnosis } from '../model/diagnosis.js';
import { sequenceFor, subjectFor } from '../model/request.js';
import type { Run } from '../model/run.js';
import type { StudyContext } from './study.js';
import { nameSuspects } from './suspects.js';

/** The faults that give a failed run's signature. */
export async function diagnoseRun(
  { designs, pool }: StudyContext,
  { id, designId, settings, signature, firstFailingPattern }: Run,
): Promise<Diagnosis> {
  if (signature === undefined || firstFailingPattern === undefined) {
    throw new InputError(`run ${id} recorded no signature with a first failing pattern`);
  }
  const design = subjectFor(settings, await designs.get(designId as string));
  checkDiagnosable(design);
  const { circuit, engine } = design;
  const subject = { logic: logicOf(circuit), engine, sequence: sequenceFor(settings) };
  const faults = await pool.run('matchSignature', {
    ...subject,
    signature: BigInt(signature),
    firstFailingPattern,
  });
  const classes = faults.length > 0 ? [{ faults, explained: 0, contradicted: 0 }] : [];
  return { observed: 0, failing: 0, suspects: nameSuspects(circuit, classes) };
}
