/** A user's pins for an iCE40, in nextpnr's PCF format. */

import { InputError, quote, someOf } from '../../../sim/input/input-error.js';
import { eachLine, type TextFile } from '../../../sim/input/text-file.js';
import type { Hardware } from './hardware.js';
import { mainClockOf, type Port } from './ports.js';
import type { TestClockSource } from './test-clock.js';

interface Assignment {
  name: string;
  pin: string;
  /** As they were written, such as `-pullup yes`. */
  options: string[];
  line: number;
}

export interface Pinout {
  /** The circuit's ports that are pins of the FPGA. */
  ports: Port[];
  /** That of the engine's clock. */
  clockPin: string;
  /** The constraints for bist_uart_top. */
  text: string;
  warnings: string[];
}

const ENGINE_PINS = ['clk', 'rx', 'tx'];
const OPTIONS_WITH_VALUES = ['-pullup', '-pullup_resistor'];
const QUIET_OPTIONS = ['-nowarn', '--warn-no-port'];

function assignmentsOf(file: TextFile): Assignment[] {
  const assignments: Assignment[] = [];
  eachLine(file.text, (whole, line) => {
    const [command, ...words] = whole.replace(/#.*/, '').trim().split(/\s+/);
    // bistd gives the frequency of the one clock that a test uses.
    if (command === '' || command === 'set_frequency') return;
    const options: string[] = [];
    while (OPTIONS_WITH_VALUES.includes(words[0]) || QUIET_OPTIONS.includes(words[0]))
      options.push(...words.splice(0, QUIET_OPTIONS.includes(words[0]) ? 1 : 2));
    const [name, pin] = words;
    if (command !== 'set_io' || words.length !== 2 || !/^\w+$/.test(pin))
      throw new InputError(`expected "set_io NAME PIN", but found ${quote(whole.trim())}`, { file: file.name, line });
    const earlier = assignments.find((each) => each.name === name);
    if (earlier)
      throw new InputError(`${quote(name)} has a pin on line ${earlier.line} already`, { file: file.name, line });
    assignments.push({ name, pin, options, line });
  });
  return assignments;
}

/** An engine's pin may go by its own name, unless the circuit has a port of that name. */
function namesOfEnginePin(pin: string, { ports, netlists }: Hardware): string[] {
  const mainClocks = netlists.flatMap((netlist) => netlist.draft.names[mainClockOf(netlist) ?? -1] ?? []);
  const own = ports.some(({ name }) => name === pin) ? [] : [pin];
  return [`bist_${pin}`, ...own, ...(pin === 'clk' ? mainClocks : [])];
}

/** `usual` gives the engine's pins that the file leaves out, if the board is known. */
export function pinoutOf(hardware: Hardware, file: TextFile, usual?: TextFile, testClock?: TestClockSource): Pinout {
  const given = assignmentsOf(file);
  const defaults = usual ? assignmentsOf(usual) : [];
  const chosen = new Map<string, Assignment>();
  for (const pin of testClock === 'pin' ? [...ENGINE_PINS, 'test_clk'] : ENGINE_PINS) {
    const names = namesOfEnginePin(pin, hardware);
    const found = given.find(({ name }) => names.includes(name)) ?? defaults.find(({ name }) => name === pin);
    if (!found)
      throw new InputError(`the engine's ${pin} needs a pin: add "set_io bist_${pin} PIN"`, { file: file.name });
    chosen.set(pin, found);
  }
  const ports = hardware.ports.filter((port) => given.some(({ name }) => name === port.name));
  for (const port of ports) chosen.set(port.identifier, given.find(({ name }) => name === port.name) as Assignment);

  const used = [...chosen.values()];
  for (const assignment of used.filter((each) => given.includes(each))) {
    const other = used.find((each) => each !== assignment && each.pin === assignment.pin);
    if (!other) continue;
    const whose = given.includes(other)
      ? quote(other.name)
      : `the engine's ${other.name}, unless bist_${other.name} is given another`;
    throw new InputError(`pin ${assignment.pin} is also that of ${whose}`, { file: file.name, line: assignment.line });
  }
  const strangers = given.filter(
    (each) => !used.includes(each) && !each.options.some((option) => QUIET_OPTIONS.includes(option)),
  );
  const open = hardware.ports.filter((port) => !ports.includes(port));
  const named = (list: { name: string }[]): string => someOf(list.map(({ name }) => name));
  return {
    ports,
    clockPin: (chosen.get('clk') as Assignment).pin,
    text: [...chosen].map(([port, { options, pin }]) => `${['set_io', ...options, port, pin].join(' ')}\n`).join(''),
    warnings: [
      strangers.length > 0 && `${file.name}: these are no ports of the design: ${named(strangers)}`,
      open.length > 0 &&
        `${file.name}: these ports have no pin, so inputs are 0 and outputs go nowhere: ${named(open)}`,
    ].filter((warning) => warning !== false),
  };
}
