/** Reads STDF V4 by the field lists of its specification. It reads no pin lists. */
const LAYOUTS = {
  '0.10 FAR': 'U1 cpu,U1 version',
  '1.10 MIR':
    'U4 setupT,U4 startT,U1 station,C1 mode,C1 retest,C1 protection,U2 burnIn,C1 command,Cn lot,Cn partType,Cn node,Cn testerType,Cn job,Cn jobRevision,Cn sublot,Cn operator,Cn executive,Cn executiveVersion,Cn testCode,Cn temperature,Cn userText' +
    ',Cn more'.repeat(17),
  '1.20 MRR': 'U4 finishT,C1 disposition,Cn userText,Cn executiveText',
  '1.30 PCR': 'U1 head,U1 site,U4 parts,U4 retested,U4 aborted,U4 good,U4 functional',
  '1.40 HBR': 'U1 head,U1 site,U2 bin,U4 count,C1 passFail,Cn name',
  '1.50 SBR': 'U1 head,U1 site,U2 bin,U4 count,C1 passFail,Cn name',
  '5.10 PIR': 'U1 head,U1 site',
  '5.20 PRR': 'U1 head,U1 site,U1 flags,U2 tests,U2 hardBin,U2 softBin,I2 x,I2 y,U4 ms,Cn id,Cn text,Cn fix',
  '15.10 PTR':
    'U4 number,U1 head,U1 site,U1 flags,U1 parameterFlags,R4 result,Cn name,Cn alarm,U1 options,I1 scale,I1 lowScale,I1 highScale,R4 low,R4 high,Cn units,Cn format,Cn lowFormat,Cn highFormat,R4 lowSpec,R4 highSpec',
  '15.20 FTR':
    'U4 number,U1 head,U1 site,U1 flags,U1 options,U4 cycles,U4 vector,U4 repeats,U4 failingPins,I4 x,I4 y,I2 offset,U2 returned,U2 programmed,Dn failPins,Cn vectorName,Cn timeSet,Cn opCode,Cn name,Cn alarm,Cn programText,Cn resultText',
};

export function readStdf(bytes) {
  const order = bytes[4] === 1 ? 'BE' : 'LE';
  const records = [];
  for (let at = 0; at < bytes.length; ) {
    const end = at + 4 + bytes[`readUInt16${order}`](at);
    if (end > bytes.length) throw new Error(`the record at ${at} is cut short`);
    const key = Object.keys(LAYOUTS).find((each) => each.startsWith(`${bytes[at + 2]}.${bytes[at + 3]} `));
    const record = { type: key?.slice(-3) };
    at += 4;
    for (const [[kind, size], name] of key ? LAYOUTS[key].split(',').map((field) => field.split(' ')) : []) {
      if (at === end) break;
      const length =
        kind === 'D' ? 2 + Math.ceil(bytes[`readUInt16${order}`](at) / 8) : size === 'n' ? 1 + bytes[at] : Number(size);
      if (kind === 'C') record[name] = bytes.toString('latin1', size === 'n' ? at + 1 : at, at + length);
      else if (kind !== 'D')
        record[name] = bytes[`read${{ U: 'UInt', I: 'Int', R: 'Float' }[kind]}${order}`](at, length);
      at += length;
    }
    if (key && at !== end) throw new Error(`a ${record.type} ends at ${end}, and its fields at ${at}`);
    at = end;
    records.push(record);
  }
  return records;
}
