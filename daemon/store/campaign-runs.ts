import type { SetUp } from '../model/campaign.js';
import type { Conditions } from '../model/conditions.js';
import type { Tables } from './tables.js';
import { type Database, inChunks } from './write-queue.js';

/** A board's last run in a campaign. */
export interface LastRun {
  id: number;
  designId: string | null;
  simulated: boolean;
  /** Whether it was cut off by its daemon's end, and so has no verdict on its board. */
  interrupted: boolean;
  /** Whether the board has been reached in this campaign. */
  seenWorking: boolean;
  openEpisode: boolean;
  setUp: SetUp;
  conditions?: Conditions;
  /** Why the board does not work at the run's step, if it does not. */
  inoperable?: string;
}

function setUpOf({ labels, settings, step }: Pick<Tables['runs'], 'labels' | 'settings' | 'step'>): SetUp {
  return { labels: JSON.parse(labels), stated: JSON.parse(settings).conditions ?? {}, step: step ?? undefined };
}

/** What a campaign needs to know of its runs. */
export class CampaignRuns {
  constructor(private readonly db: Database) {}

  /** By the device. */
  async lastRuns(campaign: number, devices: string[]): Promise<Map<string, LastRun>> {
    const found = new Map<string, LastRun>();
    for (const chunk of inChunks(devices.map((device) => ({ device, campaign })))) {
      const rows = await this.db
        .selectFrom('runs')
        .select(['id', 'device', 'design_id', 'simulated', 'verdict', 'error_reason', 'error_message'])
        .select(['labels', 'settings', 'step', 'conditions'])
        .select(({ exists, selectFrom }) => [
          exists(selectFrom('sessions').select('run_id').whereRef('run_id', '=', 'runs.id')).as('reached'),
          exists(
            selectFrom('events').select('run_id').whereRef('run_id', '=', 'runs.id').where('recovery', 'is not', null),
          ).as('troubled'),
        ])
        .where('campaign_id', '=', campaign)
        .where(
          'device',
          'in',
          chunk.map(({ device }) => device),
        )
        .orderBy('id')
        .execute();
      for (const row of rows) {
        const earlier = found.get(row.device);
        found.set(row.device, {
          id: row.id,
          designId: row.design_id,
          simulated: row.simulated === 1,
          interrupted: row.verdict === null || (row.verdict === 'error' && row.error_reason === 'interrupted'),
          seenWorking: Boolean(row.reached || earlier?.seenWorking),
          openEpisode: Boolean(row.troubled || earlier?.openEpisode),
          setUp: setUpOf(row),
          conditions: row.conditions === null ? undefined : JSON.parse(row.conditions),
          inoperable: row.error_reason === 'inoperable' ? (row.error_message as string) : undefined,
        });
      }
    }
    return found;
  }

  async openSetUps(campaign: number): Promise<{ device: string; setUp: SetUp }[]> {
    const rows = await this.db
      .selectFrom('runs')
      .select(['device', 'labels', 'settings', 'step'])
      .where('campaign_id', '=', campaign)
      .where('ended_at', 'is', null)
      .execute();
    return rows.map((row) => ({ device: row.device, setUp: setUpOf(row) }));
  }

  /** The runs of one step, oldest first. A run is `spent` if its board cannot count at that step. */
  async ofStep(campaign: number, step: number): Promise<{ id: number; device: string; spent: boolean }[]> {
    const rows = await this.db
      .selectFrom('runs')
      .select(['id', 'device', 'verdict', 'error_reason'])
      .where('campaign_id', '=', campaign)
      .where('step', '=', step)
      .orderBy('id')
      .execute();
    return rows.map(({ id, device, verdict, error_reason }) => ({
      id,
      device,
      spent: error_reason === 'inoperable' || verdict === 'hard-fail',
    }));
  }

  async hasOpenRuns(campaign: number): Promise<boolean> {
    const open = this.db
      .selectFrom('runs')
      .select('id')
      .where('campaign_id', '=', campaign)
      .where('ended_at', 'is', null);
    return (await open.limit(1).executeTakeFirst()) !== undefined;
  }
}
