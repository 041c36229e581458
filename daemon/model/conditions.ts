/** What a board was exposed to, and how it was run. Runs that differ in any of these are never pooled. */
import type { z } from 'zod';
import { InputError, quote } from '../../sim/input/input-error.js';
import { type Dimension, FREQUENCY, parseQuantity, VOLTAGE } from '../../sim/input/quantity.js';
import { real, section, text } from '../../sim/input/schema.js';
import { parseNumber } from '../../sim/input/table.js';

/** Beyond this, the cosine law for heavy ions means nothing. */
const MOST_TILT_DEGREES = 89;

/** What is left out is not known. */
export const conditionsSchema = section({
  particle: text.refine((name) => name.length <= 64, 'expected up to 64 characters').optional(),
  energyMeV: real(1e-12, 1e9).optional(),
  /** Of the beam itself, in MeV·cm²/mg. */
  let: real(1e-6, 1e3).optional(),
  tiltDegrees: real(-MOST_TILT_DEGREES, MOST_TILT_DEGREES).optional(),
  supplyV: real(0, 1e4).optional(),
  clockMHz: real(0, 1e6).optional(),
  temperatureC: real(-273.15, 1000).optional(),
});

type Known = z.infer<typeof conditionsSchema>;

export interface Conditions extends Known {
  /** Labels that are named like a condition, but say something else than the run's record, or nothing that can be read. */
  labelled?: Record<string, string>;
}

interface Condition {
  key: keyof Known;
  /** That of a bare number, as it is printed after one. */
  unit: string;
  /** The units that it may be given in. */
  dimension?: Dimension;
}

const ENERGY: Dimension = { units: { ev: 1e-6, kev: 1e-3, mev: 1, gev: 1e3 }, example: '200MeV' };

/** By the names that people use. */
export const CONDITIONS = {
  particle: { key: 'particle', unit: '' },
  energy: { key: 'energyMeV', unit: 'MeV', dimension: ENERGY },
  let: { key: 'let', unit: '' },
  tilt: { key: 'tiltDegrees', unit: '°' },
  supply: { key: 'supplyV', unit: 'V', dimension: VOLTAGE },
  clock: { key: 'clockMHz', unit: 'MHz', dimension: FREQUENCY },
  temperature: { key: 'temperatureC', unit: '°C' },
} as const satisfies Record<string, Condition>;

export type ConditionName = keyof typeof CONDITIONS;
export const CONDITION_NAMES = Object.keys(CONDITIONS) as ConditionName[];

export function isConditionName(name: string): name is ConditionName {
  return Object.hasOwn(CONDITIONS, name);
}

/** So that `n`, `Neutrons` and `neutron` are one particle. */
function particleNamed(written: string): string {
  const name = written.trim();
  if (/^(n|neutrons?)$/i.test(name) && name !== 'N') return 'neutron';
  if (/^(p|protons?)$/i.test(name) && name !== 'P') return 'proton';
  return name;
}

/** Reads a condition as people write it, with its unit or as a bare number. */
export function parseCondition(name: ConditionName, written: string): string | number {
  if (name === 'particle') return particleNamed(written);
  const { dimension }: Condition = CONDITIONS[name];
  const bare = parseNumber(dimension ? written.trim() : written.trim().replace(/\s*(°\s*C?|deg|C)$/, ''), false);
  if (!Number.isNaN(bare)) return bare;
  if (dimension) return Number(parseQuantity(written, dimension).toPrecision(12));
  throw new InputError(`${name} is ${quote(written)}, but must be a number`);
}

/** Like `supply=1.2V`, or undefined if it is not known. */
export function conditionText(name: ConditionName, conditions: Conditions = {}): string | undefined {
  const { key, unit } = CONDITIONS[name];
  return conditions[key] === undefined ? undefined : `${name}=${conditions[key]}${unit}`;
}

export function labelledTexts({ labelled }: Conditions = {}): string[] {
  const named = labelled ? CONDITION_NAMES.filter((name) => name in labelled) : [];
  return named.map((name) => `label ${name}=${labelled?.[name]}`);
}

/** All that is known, like `let=20, supply=1.2V`. */
export function conditionsText(conditions: Conditions = {}): string {
  const known = CONDITION_NAMES.flatMap((name) => conditionText(name, conditions) ?? []);
  return [...known, ...labelledTexts(conditions)].join(', ');
}

/** Equal for like conditions. No tilt is a tilt of 0. */
export function conditionsKey(conditions: Conditions = {}): string {
  const { tiltDegrees = 0 } = conditions;
  return conditionsText({ ...conditions, tiltDegrees });
}

/** A beam of which nothing is said is taken for neutrons. One with a LET is of ions. */
export function isOfNeutrons({ particle, let: ownLet, labelled = {} }: Conditions = {}): boolean {
  if ('let' in labelled || particleNamed(labelled.particle ?? 'neutron') !== 'neutron') return false;
  return particle === undefined ? ownLet === undefined : particle === 'neutron';
}

/**
 * A tilted part shows an ion beam less area and a longer track: its fluence is multiplied by this, and its LET divided.
 * Neutrons and protons upset through reactions in its volume, which no tilt changes.
 */
export function tiltFactor(conditions: Conditions = {}): number {
  const { particle = '', tiltDegrees = 0 } = conditions;
  return isOfNeutrons(conditions) || /neutron|proton/i.test(particle) ? 1 : Math.cos((tiltDegrees * Math.PI) / 180);
}

export function effectiveLet(conditions: Conditions = {}): number | undefined {
  return conditions.let === undefined ? undefined : conditions.let / tiltFactor(conditions);
}
