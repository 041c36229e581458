import { type Circuit, faninOf, Op, sourceCount } from '../../sim/circuit/circuit.js';
import { commented, Identifiers, verilogFile, wrapped } from './identifiers.js';

const OPERATORS: Record<number, string> = { [Op.AND]: ' &', [Op.OR]: ' |', [Op.XOR]: ' ^', [Op.BUF]: '' };

function expression(op: number, inputs: string[]): string {
  if (op === Op.ZERO || op === Op.ONE) return `1'b${op & 1}`;
  const plain = wrapped(inputs, OPERATORS[op & ~1]);
  return op & 1 ? `~(${plain})` : plain;
}

/** The user's logic, gate for gate, between the scan cells. */
export function circuitModule(circuit: Circuit): string {
  const identifiers = new Identifiers();
  const nets = circuit.names.map((name) => identifiers.make('n', name));
  const sources = sourceCount(circuit);
  const read = new Uint8Array(nets.length);
  for (const list of [circuit.fanin, circuit.captured]) for (const net of list) read[net] = 1;

  const wires = nets.map((net, index) => {
    const inputs = Array.from(faninOf(circuit, index), (each) => nets[each]);
    const driver = index < sources ? `pattern[${index}]` : expression(circuit.ops[index], inputs);
    const name = circuit.names[index];
    return `  wire ${net} = ${driver};${net === `n_${name}` ? '' : ` // ${commented(name)}`}\n`;
  });
  const responses = Array.from(circuit.captured, (net, index) => `  assign response[${index}] = ${nets[net]};\n`);
  const unread = [...(sources ? [] : ['pattern']), ...nets.filter((_, net) => !read[net])];

  return verilogFile(
    'The logic under test. `pattern` is the inputs, then the flip-flops; `response` their next state, then the outputs.',
    `module bist_circuit (
    input wire [${Math.max(sources, 1) - 1}:0] pattern,
    output wire [${circuit.captured.length - 1}:0] response
);
${wires.join('')}
${responses.join('')}${unread.length ? `  wire unused_nets = &{1'b0, ${wrapped(unread)}};\n` : ''}endmodule`,
  );
}
