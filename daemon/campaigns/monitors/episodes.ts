import type { Clock } from '../../../sim/clock.js';
import { asBenchError, BenchError } from '../../base/bench-error.js';
import type { Ladder, Rung, RungsUsed } from '../../fleet/device/ladder.js';
import type { EventClass, Reload } from '../../model/run.js';
import type { StoredEpisode } from '../../store/episode-log.js';
import type { RunLog } from '../../store/run-log.js';
import { isFirstReload, reloadsOf } from './reloads.js';

/** The class that an episode has while it is open, by its symptom. An `outage` is the bench's doing. */
const CLASS_OF = {
  outage: 'outage',
  /** The board is needed for its own work. */
  preempted: 'outage',
  /** It failed as soon as it was taken to a step's supply or clock. */
  step: 'outage',
  silent: 'hang',
  stalled: 'hang',
  rebooted: 'hang',
  halted: 'hang',
  'wrong-signature': 'persistent',
  storm: 'persistent',
  /** Its reports cannot be true, session after session. */
  upsets: 'persistent',
  uncorrectable: 'persistent',
  overcurrent: 'latch-up',
} as const;

export type Symptom = keyof typeof CLASS_OF;
export type OpenClass = (typeof CLASS_OF)[Symptom];

const REMEDIES = { restart: 'a restart', reset: 'a reset', program: 'programming it', 'power-cycle': 'a power cycle' };

const NEVER_RELOADED = 'nothing reloaded the board, so on an SRAM FPGA this may be an upset of its configuration';

const MILDEST_FIRST: OpenClass[] = ['outage', 'hang', 'persistent', 'latch-up'];

function isWorse(symptom: Symptom, than: Symptom): boolean {
  if (than === 'preempted') return symptom !== 'preempted';
  if (than === 'outage' && symptom === 'step') return true;
  return MILDEST_FIRST.indexOf(CLASS_OF[symptom]) > MILDEST_FIRST.indexOf(CLASS_OF[than]);
}

/** All that another daemon needs to go on with a recovery. */
export interface Recovery {
  /** The worst symptom so far, and the last. */
  symptom: Symptom;
  latest: Symptom;
  /** The last rung that was taken. */
  rung?: Exclude<Rung, 'rest'>;
  used: RungsUsed;
  /** By the calendar. */
  restUntilMs?: number;
}

export interface EpisodeOptions {
  log: RunLog;
  runId: number;
  clock: Clock;
  ladder: Ladder;
  reloadedBy?: Reload;
  /** A latch-up has its alert from the guard. */
  alert(kind: 'hang' | 'persistent', detail: string): void;
}

/** One board's trouble, from its first symptom until it works again. Each change is stored before it is acted on. */
export class Episodes {
  #open: Required<StoredEpisode<Recovery>> | undefined;
  /** The last that ended, which later evidence may yet withdraw. */
  #closed: StoredEpisode<Recovery> | undefined;

  constructor(private readonly options: EpisodeOptions) {}

  /** Undefined while no episode is open. */
  get recovery(): Readonly<Recovery> | undefined {
    return this.#open?.recovery;
  }

  /** Why the board's run cannot pass, while an episode is open. */
  get failure(): BenchError | undefined {
    const open = this.#open;
    if (!open) return undefined;
    if (open.recovery.symptom === 'step')
      return new BenchError('unrecovered', `the board had failed at its step: ${open.detail}`);
    if (open.kind === 'outage') return new BenchError('link', `the board was out of reach at the end: ${open.detail}`);
    return new BenchError('unrecovered', `the board had not recovered at the end (${open.kind}): ${open.detail}`);
  }

  /** Takes up the episode that the board was left in. */
  async load(): Promise<void> {
    const { log, runId, ladder } = this.options;
    const found = await log.episodes.findOpen<Recovery>(runId);
    if (!found?.recovery) return;
    this.#open = { ...found, recovery: found.recovery };
    ladder.used = { ...found.recovery.used };
  }

  /** Opens an episode, or adds to the one that is open. However many symptoms it has, it is one event. */
  async note(symptom: Symptom, detail: string, atMs: number = this.options.clock.date()): Promise<void> {
    const { log, runId, ladder, alert } = this.options;
    const kind = CLASS_OF[symptom];
    const open = this.#open;
    const worse = !open || isWorse(symptom, open.recovery.symptom);
    if (worse && (kind === 'hang' || kind === 'persistent')) alert(kind, detail);
    if (!open) {
      const episode = { kind, detail, recovery: { symptom, latest: symptom, used: { ...ladder.used } } };
      this.#open = { ...episode, id: await log.episodes.open(runId, episode, atMs) };
    } else if (worse) {
      Object.assign(open, { kind, detail });
      await this.#amend({ symptom, latest: symptom });
    } else if (open.recovery.latest !== symptom) {
      await this.#amend({ latest: symptom });
    }
  }

  /** Takes a rung. It is stored first, since the daemon may not live to see it done. */
  async take(rung: Exclude<Rung, 'rest'>, act: () => Promise<unknown>): Promise<void> {
    const { log, runId, ladder, clock } = this.options;
    const before = this.recovery?.rung;
    await this.#amend({ rung, used: { ...ladder.used } });
    await log.addEvent(runId, 'recovery', rung, clock.date());
    try {
      await act();
    } catch (error) {
      const { reason } = asBenchError(error);
      // A board that was not ours to touch has not had its chance.
      if (reason === 'busy') ladder.giveBack(rung);
      // That has ended nothing, and nor has a switch that failed.
      if (reason === 'busy' || reason === 'instrument') await this.#amend({ rung: before, used: { ...ladder.used } });
      throw error;
    }
  }

  /** Begins a rest, or goes on with one that is under way. `act` is given the time that is left. */
  async rest(restMs: number, act: (leftMs: number) => Promise<unknown>, signal: AbortSignal): Promise<void> {
    const { log, runId, ladder, clock } = this.options;
    const begun = this.recovery?.restUntilMs;
    const restUntilMs = begun ?? clock.date() + restMs;
    if (begun === undefined) {
      await this.#amend({ restUntilMs, used: { ...ladder.used } });
      await log.addEvent(runId, 'recovery', 'rest', clock.date());
    }
    await act(Math.min(restMs, Math.max(0, restUntilMs - clock.date())));
    if (!signal.aborted) await this.#amend({ restUntilMs: undefined });
  }

  /** The board works again. With `untouched`, it is known to have run on in the same boot all the while. */
  async close(untouched = false): Promise<void> {
    const open = this.#open;
    this.options.ladder.clear();
    if (!open) return;
    const { symptom, rung } = open.recovery;
    let kind: EventClass | 'outage' = CLASS_OF[symptom];
    if (rung === 'power-cycle' && kind !== 'latch-up' && kind !== 'outage') kind = 'needed-power-cycle';
    // A board that comes back as it was has only been out of reach.
    if (symptom === 'silent' && untouched) kind = 'outage';
    await this.#end(
      kind,
      rung ? `${open.detail}; ${REMEDIES[rung]} ended it` : open.detail,
      this.#signOfConfiguration(open.recovery),
    );
  }

  /** The whole ladder has not mended the board. */
  async fail(): Promise<void> {
    if (!this.#open) return;
    const { detail, recovery } = this.#open;
    const reloaded = [...reloadsOf(this.options.reloadedBy), 'power-cycle'].includes(recovery.rung ?? '');
    await this.#end('hard-fail', reloaded ? detail : `${detail}; ${NEVER_RELOADED}`);
  }

  /** What looked like an upset has proved to be none. A warning takes its place. */
  async excuse(warning: string): Promise<void> {
    this.options.ladder.clear();
    await this.#end('warning', warning);
  }

  /** What looked like a hang was the bench's doing: the board was given another design, or has a twin. */
  async withdraw(cause: string, alsoClosed = false): Promise<void> {
    const episode = this.#open ?? (alsoClosed ? this.#closed : undefined);
    if (!episode || (episode.kind !== 'hang' && episode.kind !== 'outage')) return;
    this.#open = undefined;
    await this.options.log.episodes.update({ id: episode.id, kind: 'outage', detail: cause });
  }

  /** What shows that an episode which has just ended was an upset of the configuration, if anything does. */
  #signOfConfiguration({ symptom, rung, used }: Recovery): string | undefined {
    if (symptom === 'uncorrectable') return 'the SEM controller found it';
    const mended = CLASS_OF[symptom] === 'persistent' && isFirstReload(rung, used, this.options.reloadedBy);
    return mended ? 'the wrong results lasted until the configuration was reloaded' : undefined;
  }

  async #amend(change: Partial<Recovery>): Promise<void> {
    const open = this.#open;
    if (!open) return;
    open.recovery = { ...open.recovery, ...change };
    await this.options.log.episodes.update(open);
  }

  async #end(kind: EventClass | 'outage' | 'warning', detail: string, configuration?: string): Promise<void> {
    this.#closed = { id: (this.#open as StoredEpisode<Recovery>).id, kind, detail };
    this.#open = undefined;
    await this.options.log.episodes.update(this.#closed, configuration);
  }
}
