import { toHex } from '../../firmware-models/engine/polynomial.js';
import { InputError } from '../../sim/input/input-error.js';
import { Random } from '../../sim/random.js';
import { type Rate, ratesOf } from '../analysis/rates.js';
import { FLUX_HOLDS_MS } from '../beams/beams.js';
import { BenchError } from '../bench-error.js';
import { hasLabels } from '../fleet/labels.js';
import type { DeviceStatus } from '../fleet/status.js';
import { countLines } from '../lines/count-lines.js';
import type { LineBoard } from '../lines/line-board.js';
import type { Parts } from '../parts.js';
import { type RequestOf, subjectFor } from '../sessions/request.js';
import type { Outcome } from '../sessions/run.js';
import { type Conduct, failedWith, runSession } from '../sessions/session.js';
import { Ticker } from '../ticker.js';
import { type Campaign, type CampaignEvent, CampaignLog } from './campaign-log.js';
import { expectedPerSecond, type Forecast, forecast } from './forecast.js';
import type { CampaignSettings } from './settings.js';
import { Watch } from './watch.js';
import { watchMachine } from './watch-machine.js';

export interface CampaignStatus extends Campaign {
  /** One for each kind of board: real and simulated ones are never added up. */
  totals: Rate[];
  toGo: Forecast;
  /** In each cm² and second; null if there is no recent reading. */
  flux: number | null;
  /** The boards that this daemon has in it, and those that it selects but cannot use. */
  active: number;
  waiting: { device: string; why: string }[];
}

interface Place {
  campaign: number;
  abort: AbortController;
  ended: Promise<void>;
}

/** The campaign no longer wants the board, which is no fault of the bench. */
class Dismissal extends BenchError {
  constructor() {
    super('cancelled', 'the campaign stopped before this board had passed a check');
  }
}

const LEAST_TICK_MS = 1000;

function selects({ select, devices }: CampaignSettings, { id, labels }: DeviceStatus): boolean {
  return hasLabels(labels, select) && (devices?.includes(id) ?? true);
}

/** Keeps each running campaign's boards counting. What should run is read from the store at each tick, so a restart is no special case. */
export class Campaigns {
  readonly log: CampaignLog;
  readonly #ticker: Ticker;
  /** By the device. */
  readonly #places = new Map<string, Place>();
  /** Boards whose run ended by itself, with why, and when to try again. */
  readonly #benched = new Map<string, { why: string; untilMs: number }>();

  constructor(private readonly parts: Parts) {
    this.log = new CampaignLog(parts.store.journal);
    this.#ticker = new Ticker(
      parts.clock,
      Math.max(LEAST_TICK_MS, parts.fleet.outfitter.pacing.heartbeatMs),
      () => this.#tick(),
      parts.onError,
    );
  }

  start(): Promise<void> {
    return this.#ticker.start();
  }

  /** The campaigns stay running, for the next daemon. */
  async stop(): Promise<void> {
    await this.#ticker.stop();
    await this.#dismiss(() => true, new BenchError('interrupted', 'bistd was stopped'));
  }

  async create(settings: CampaignSettings): Promise<CampaignStatus> {
    const { designs, clock } = this.parts;
    for (const id of settings.devices ?? []) this.parts.fleet.check(id);
    if (settings.design) subjectFor(this.#requestOf(settings, '', 2), await designs.get(settings.design));
    const id = await this.log.add(settings, clock.date());
    await this.#ticker.poke();
    return this.status(id);
  }

  async send(id: number, event: CampaignEvent): Promise<CampaignStatus> {
    await this.log.send(id, event, this.parts.clock.date());
    this.#benched.clear();
    await this.#ticker.poke();
    await Promise.all(
      [...this.#places.values()].flatMap(({ campaign, abort, ended }) =>
        campaign === id && abort.signal.aborted ? [ended] : [],
      ),
    );
    return this.status(id);
  }

  /** How long it would take with the boards that it selects now. */
  async estimate(settings: CampaignSettings): Promise<Forecast & { boards: number }> {
    const { fleet, beams, clock } = this.parts;
    const boards = fleet.statuses().filter((status) => selects(settings, status) && !status.quarantine);
    if (boards.length === 0) throw new InputError('the campaign selects no board');
    const curve = settings.beam ? await beams.curve(settings.beam, clock.date(), clock.date()) : undefined;
    const weighted = boards.reduce((sum, { id }) => sum + (curve?.factors.get(id) ?? 1), 0);
    const perSecond = expectedPerSecond(settings, weighted, curve?.fluxAt(clock.date(), FLUX_HOLDS_MS));
    return { boards: boards.length, ...forecast(settings, { seconds: 0, events: 0, fluence: 0 }, perSecond) };
  }

  async status(id: number): Promise<CampaignStatus> {
    const { fleet, beams, clock } = this.parts;
    const campaign = await this.log.get(id, clock.date());
    const { settings, state } = campaign;
    const flux =
      settings.beam &&
      (await beams.curve(settings.beam, clock.date(), clock.date())).fluxAt(clock.date(), FLUX_HOLDS_MS);
    const selected =
      state === 'running'
        ? fleet.statuses().filter((status) => selects(settings, status) && status.state !== 'elsewhere')
        : [];
    const outside = selected.filter((status) => this.#places.get(status.id)?.campaign !== id);
    const waiting = outside.map((status) => ({
      device: status.id,
      why: this.#obstacle(settings, status) ?? 'joining',
    }));
    return {
      ...campaign,
      ...(await this.#progress(campaign)),
      flux: typeof flux === 'number' ? flux : null,
      active: selected.length - outside.length,
      waiting,
    };
  }

  /** The criteria go by the real boards, if there are any. */
  async #progress({
    id,
    settings,
    elapsedSeconds: seconds,
  }: Campaign): Promise<Pick<CampaignStatus, 'totals' | 'toGo'>> {
    const totals = ratesOf(
      await this.parts.exposures.read({ campaign: id }, this.parts.clock.date()),
      () => 'all',
      settings,
    );
    const leading = totals.filter(({ simulated }) => simulated === totals[0].simulated);
    const [events, fluence] = (['events', 'fluence'] as const).map((name) =>
      leading.reduce((sum, rate) => sum + (rate[name] ?? 0), 0),
    );
    return {
      totals,
      toGo: forecast(settings, { seconds, events, fluence }, { events: events / seconds, fluence: fluence / seconds }),
    };
  }

  async #tick(): Promise<number> {
    const { fleet, clock, alerts } = this.parts;
    await fleet.inventory.refresh();
    const running: Campaign[] = [];
    let soonestMs = Infinity;
    for (const campaign of (await this.log.list(clock.date(), { state: 'running' })).reverse()) {
      const { id, settings, elapsedSeconds: seconds } = campaign;
      const { time: _, ...counted } = settings.stop;
      const byTime = forecast(settings, { seconds, events: 0, fluence: 0 }, { events: 0, fluence: 0 });
      const toGo = Object.keys(counted).length > 0 ? (await this.#progress(campaign)).toGo : byTime;
      if (toGo.seconds !== 0) {
        running.push(campaign);
        soonestMs = Math.min(soonestMs, Math.ceil(1000 * (byTime.seconds ?? Infinity)));
      } else if (await this.log.send(id, 'finish', clock.date(), toGo.criterion)) {
        await this.#dismiss((place) => place.campaign === id, new Dismissal());
        const [{ simulated = false, events = 0 } = {}] = (await this.#progress(campaign)).totals;
        alerts.raise({
          kind: 'campaign-finished',
          campaign: id,
          simulated,
          text: `campaign ${settings.name ?? id} has finished on ${toGo.criterion}, with ${events} event(s)`,
        });
      }
    }
    if (running.length + this.#places.size > 0) await this.#assign(running);
    return soonestMs;
  }

  /** The oldest campaign that selects a board gets it. */
  async #assign(running: Campaign[]): Promise<void> {
    const { fleet, store } = this.parts;
    const joining: [Campaign, DeviceStatus][] = [];
    for (const status of fleet.statuses()) {
      const place = this.#places.get(status.id);
      const wanting = running.filter(({ settings }) => selects(settings, status));
      if (place && (status.quarantine || status.reservation || !wanting.some(({ id }) => id === place.campaign)))
        place.abort.abort(new Dismissal());
      const campaign = place ? undefined : wanting.find(({ settings }) => !this.#obstacle(settings, status));
      if (campaign) joining.push([campaign, status]);
    }
    if (joining.length === 0) return;
    const earlier = await store.journal.db
      .selectFrom('runs')
      .select(['id', 'campaign_id', 'device', 'simulated'])
      .where(
        'campaign_id',
        'in',
        running.map(({ id }) => id),
      )
      .execute();
    const runOf = new Map(earlier.map((run) => [`${run.campaign_id} ${run.device} ${run.simulated}`, run.id]));
    for (const [campaign, status] of joining) {
      const abort = new AbortController();
      const taking = this.#takePart(
        campaign,
        status,
        abort.signal,
        runOf.get(`${campaign.id} ${status.id} ${Number(status.simulated)}`),
      );
      const ended = taking.catch(failedWith).then(({ error }) => {
        this.#places.delete(status.id);
        const untilMs = this.parts.clock.now() + 6 * fleet.outfitter.pacing.patienceMs;
        if (error && !abort.signal.aborted && error.reason !== 'interrupted')
          this.#benched.set(status.id, { why: error.message, untilMs });
      });
      this.#places.set(status.id, { campaign: campaign.id, abort, ended });
    }
  }

  #obstacle(
    { design, plan }: CampaignSettings,
    { id, state, problem, quarantine, reservation, designId, designHash }: DeviceStatus,
  ): string | undefined {
    const benched = this.#benched.get(id);
    if (quarantine) return `quarantined: ${quarantine}`;
    if (reservation) return `reserved by ${reservation.by}`;
    if (state !== 'online' || this.#places.has(id)) return problem ?? (state === 'online' ? 'testing' : state);
    if (benched && benched.untilMs > this.parts.clock.now()) return benched.why;
    if (this.parts.fleet.lineBoards.has(id)) return undefined;
    if (plan && plan.designHash !== designHash) return 'the plan is for another design';
    return design || designId ? undefined : 'neither it nor the campaign names a design';
  }

  #requestOf(
    { design, plan, units, perClock, randomSeed }: CampaignSettings,
    device: string,
    seedBits: number,
    campaign = 0,
  ): RequestOf<'ser'> {
    const seed = toHex(new Random(randomSeed, `${campaign} ${device}`).bits(seedBits) || 1n);
    return {
      kind: 'ser',
      design,
      device,
      pairs: Number.MAX_SAFE_INTEGER,
      perClock,
      ...(plan ? { plan } : { seed, units }),
    };
  }

  async #takePart(
    { id: campaignId, settings }: Campaign,
    status: DeviceStatus,
    signal: AbortSignal,
    resumes?: number,
  ): Promise<Outcome<object>> {
    const { fleet, runner, designs, alerts } = this.parts;
    const lineBoard = fleet.lineBoards.get(status.id);
    if (lineBoard) return this.#listenTo(lineBoard, campaignId, status, signal, resumes);
    const { engine } = await designs.get(settings.design ?? (status.designId as string));
    const conduct = async (test: Conduct): Promise<Outcome<object>> => {
      const watch = new Watch(test, settings, (kind, detail) => {
        if (kind === 'latch-up')
          alerts.raise({
            kind,
            device: status.id,
            run: test.runId,
            campaign: campaignId,
            simulated: Boolean(status.simulated),
            text: `${status.id} latched up: ${detail}`,
          });
      });
      test.progress.total = 0;
      try {
        const outcome = await runSession(watchMachine, { watch }, test);
        return outcome.error instanceof Dismissal && watch.proven
          ? { verdict: 'pass', findings: {} }
          : (outcome as Outcome<object>);
      } finally {
        await watch.tether.release();
      }
    };
    const underway = await runner.launch({
      request: this.#requestOf(settings, status.id, engine.prpg.bits, campaignId),
      campaignId,
      resumes,
      conduct,
      signal,
    });
    return underway.ended;
  }

  async #listenTo(
    board: LineBoard,
    campaignId: number,
    { id: device, address, simulated, labels }: DeviceStatus,
    signal: AbortSignal,
    resumes?: number,
  ): Promise<Outcome<object>> {
    const { store, clock } = this.parts;
    const request = { kind: 'ser', device, pairs: Number.MAX_SAFE_INTEGER } as const;
    const runId =
      resumes ??
      (await store.log.begin(
        { request, device, address, simulated: Boolean(simulated), labels, campaignId },
        clock.date(),
      ));
    if (resumes) await store.log.reopen(runId);
    board.held = true;
    const outcome = await countLines(board, runId, store.log, clock, signal).then(
      (): Outcome<object> =>
        signal.reason instanceof Dismissal ? { verdict: 'pass', findings: {} } : failedWith(signal.reason),
      failedWith,
    );
    board.held = false;
    await store.log.end(runId, outcome, clock.date());
    return outcome;
  }

  async #dismiss(which: (place: Place) => boolean, reason: BenchError): Promise<void> {
    const places = [...this.#places.values()].filter(which);
    for (const { abort } of places) abort.abort(reason);
    await Promise.all(places.map(({ ended }) => ended));
  }
}
