/** Flip-flops from `always` blocks, and their first values from `initial` blocks. */
import { and, type Formula, mux, not, ONE, or, ZERO } from '../formula.js';
import type { Scope } from './scope.js';
import { behavioural, type Expression, type Process, type Statement } from './syntax.js';

/** The next value of each net that has been assigned. */
type Updates = Map<number, Formula>;

function execute(scope: Scope, statement: Statement | undefined, updates: Updates = new Map()): Updates {
  if (statement?.kind === 'block') {
    for (const each of statement.statements) execute(scope, each, updates);
  } else if (statement?.kind === 'set') {
    const targets = scope.targets(statement.target);
    const values = scope.bits(statement.value, targets.length);
    for (const [bit, net] of targets.entries()) updates.set(net, values[bit]);
  } else if (statement) {
    const condition = scope.truth(statement.condition);
    const [yes, no] = [statement.yes, statement.no].map((branch) => execute(scope, branch, new Map(updates)));
    for (const net of new Set([...yes.keys(), ...no.keys()])) {
      updates.set(net, mux(condition, yes.get(net) ?? net, no.get(net) ?? net));
    }
  }
  return updates;
}

/** Whether a later statement may read what a blocking assignment has written. */
function dependsOnOrder(statement: Statement | undefined, followed = false): boolean {
  if (statement?.kind === 'set') return followed && Boolean(statement.blocking);
  if (statement?.kind === 'if')
    return dependsOnOrder(statement.yes, followed) || dependsOnOrder(statement.no, followed);
  return statement?.statements.some((each, i, all) => dependsOnOrder(each, followed || i < all.length - 1)) ?? false;
}

function mentions(condition: Expression, signal: Expression): boolean {
  if (JSON.stringify(condition) === JSON.stringify(signal)) return true;
  return (
    typeof condition !== 'string' &&
    condition.kind === 'operation' &&
    condition.operands.some((each) => mentions(each, signal))
  );
}

export function elaborateProcess(scope: Scope, { kind, edges, body, line }: Process): void {
  const { draft } = scope;
  if (kind === 'initial') {
    for (const [net, value] of execute(scope, body)) if (value === ONE) draft.startHigh.add(net);
    return;
  }
  const notPlain = (): Error =>
    behavioural('this always block, which is no plain flip-flop,', { file: draft.file, line });
  if (dependsOnOrder(body)) throw notPlain();

  // Every edge but the clock's is tested by one of the outermost ifs, and sets constants.
  const resets: { active: Formula; updates: Updates }[] = [];
  let clocks = edges;
  let clocked: Statement | undefined = body;
  while (clocks.length > 1) {
    while (clocked?.kind === 'block' && clocked.statements.length === 1) clocked = clocked.statements[0];
    if (clocked?.kind !== 'if') throw notPlain();
    const { condition } = clocked;
    const others = clocks.filter(({ signal }) => !mentions(condition, signal));
    if (others.length === clocks.length || others.length === 0) throw notPlain();
    const active = and([scope.truth(condition), ...resets.map((earlier) => not(earlier.active))]);
    resets.push({ active, updates: execute(scope, clocked.yes) });
    clocks = others;
    clocked = clocked.no;
  }
  const next = execute(scope, clocked);
  const edge = clocks.map(({ signal, rising }) => (rising ? scope.truth(signal) : not(scope.truth(signal)))).at(0);
  const assigned = [...new Set([...next.keys(), ...resets.flatMap(({ updates }) => [...updates.keys()])])];
  for (const q of assigned) {
    const netOf = (formula: Formula): number => draft.netOf(formula, draft.names[q]);
    const when = (value?: Formula): Formula =>
      or(resets.flatMap(({ active, updates }) => (updates.get(q) === value ? [active] : [])));
    if (resets.some(({ updates }) => updates.has(q) && updates.get(q) !== ZERO && updates.get(q) !== ONE))
      throw notPlain();
    const [clear, preset] = [when(ZERO), when(ONE)].map((active) => (active === ZERO ? undefined : netOf(active)));
    const d = netOf(mux(when(undefined), q, next.get(q) ?? q));
    draft.flipFlop({ q, d, clock: edge === undefined ? undefined : netOf(edge), clear, preset });
  }
}
