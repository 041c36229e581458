/**
 * Boolean functions of nets, as readers meet them. How they become gates is part of the design hash, so these
 * simplifications can never change.
 */
import { Op } from './circuit.js';

export interface Gate {
  readonly op: Op;
  readonly args: readonly Formula[];
}

/** A number is a net. */
export type Formula = number | Gate;

export const ZERO: Gate = { op: Op.ZERO, args: [] };
export const ONE: Gate = { op: Op.ONE, args: [] };

function is(formula: Formula, op: Op): formula is Gate {
  return typeof formula !== 'number' && formula.op === op;
}

export function not(formula: Formula): Formula {
  if (typeof formula === 'number') return { op: Op.NOT, args: [formula] };
  if (formula.args.length === 0) return formula === ZERO ? ONE : ZERO;
  return formula.op === Op.NOT ? formula.args[0] : { op: (formula.op ^ 1) as Op, args: formula.args };
}

function junction(op: Op, dual: Op, controlling: Gate, terms: readonly Formula[]): Formula {
  const neutral = not(controlling);
  const args = terms.flatMap((term) => (term === neutral ? [] : is(term, op) ? term.args : [term]));
  if (args.includes(controlling)) return controlling;
  if (args.length < 2) return args[0] ?? neutral;
  // Libraries write a NAND as an OR of inverted pins.
  return args.every((arg) => is(arg, Op.NOT)) ? not({ op: dual, args: args.map(not) }) : { op, args };
}

export function and(terms: readonly Formula[]): Formula {
  return junction(Op.AND, Op.OR, ZERO, terms);
}

export function or(terms: readonly Formula[]): Formula {
  return junction(Op.OR, Op.AND, ONE, terms);
}

export function xor(terms: readonly Formula[]): Formula {
  const args = terms.flatMap((term) => (term === ZERO || term === ONE ? [] : is(term, Op.XOR) ? term.args : [term]));
  const sum = args.length < 2 ? (args[0] ?? ZERO) : { op: Op.XOR, args };
  return terms.filter((term) => term === ONE).length % 2 ? not(sum) : sum;
}

export function mux(select: Formula, ifOne: Formula, ifZero: Formula): Formula {
  return ifOne === ifZero ? ifOne : or([and([select, ifOne]), and([not(select), ifZero])]);
}
