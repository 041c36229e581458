/** The other names that run sheets give to conditions. Such a column is also kept as a label. */
import { CONDITION_NAMES, type ConditionName } from './conditions.js';

/** Without case, blanks or a unit. */
export const ALIASES: Record<ConditionName, RegExp> = {
  particle: /^(ion|species)$/,
  energy: /^beamenergy$/,
  let: /^(eff(ective)?let|leteff(ective)?)$/,
  tilt: /^(angle|tiltangle|theta|θ)$/,
  supply: /^(vdd|vcc|vcore|vccint|voltage|supplyvoltage|bias)$/,
  clock: /^(frequency|freq|clk|clockfrequency)$/,
  temperature: /^temp$/,
};

export function conditionCalled(label: string): ConditionName | undefined {
  const plain = label.toLowerCase().replace(/[-_.]/g, '');
  return CONDITION_NAMES.find((name) => ALIASES[name].test(plain));
}
