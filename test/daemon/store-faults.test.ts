import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { describe, expect, it } from 'vitest';
import { findDaemon, lockFolder } from '../../daemon/store/daemon-lock.js';
import { StoreHealth } from '../../daemon/store/health.js';
import { openStore } from '../../daemon/store/store.js';
import { describeWith } from '../support/needs.js';
import { pgbouncer, postgresProxy, postgresServer } from '../support/postgres.js';
import { scratch, scratchFile } from '../support/scratch.js';
import { locker, patientStore, RUN, rowsOf } from '../support/store-faults.js';

describe('SQLite', () => {
  it('is read while another process has locked it, and is written afterwards', async () => {
    const data = scratch();
    const store = await patientStore(undefined, data);
    const holder = await locker(join(data, 'bistd.sqlite'));
    const begun = store.log.begin(RUN, 0);
    await expect.poll(() => store.queue.trouble).toMatch(/another process has locked/);
    expect(await rowsOf(store, 'runs')).toEqual([]);
    await holder.stop();
    expect(await begun).toBe(1);
    expect(store.queue.trouble).toBeUndefined();
  });

  it('is opened once another process has let go of it', async () => {
    const data = scratch();
    const holder = await locker(join(data, 'bistd.sqlite'));
    await expect(openStore(data, undefined, AbortSignal.abort())).rejects.toThrow(/another process has locked/);
    const [store] = await Promise.all([patientStore(undefined, data), holder.stop()]);
    expect(await store.log.begin(RUN, 0)).toBe(1);
  });

  it('takes no later write once a stopping process has given one up', async () => {
    const store = await patientStore();
    await sql`pragma max_page_count = 1`.execute(store.queue.db);
    store.queue.windDown();
    await expect(store.log.addLine(1, 'x'.repeat(1e5), 0)).rejects.toThrow(/disk is full/);
    await expect(store.log.begin(RUN, 0)).rejects.toThrow(/disk is full/);
  });

  it('gives back very large and very small numbers', async () => {
    const { queue } = await patientStore();
    const row = { beam: 'b', from_at: 0, to_at: 2 ** 60, counts: 1e-20 };
    await queue.write((db) => db.insertInto('beam_readings').values(row).execute());
    expect(await queue.db.selectFrom('beam_readings').select(Object.keys(row)).execute()).toStrictEqual([row]);
  });

  it('is whole in its one file once it is closed', async () => {
    const data = scratch();
    const store = await openStore(data);
    await store.log.begin(RUN, 0);
    await store.close();
    const copy = scratch();
    copyFileSync(join(data, 'bistd.sqlite'), join(copy, 'bistd.sqlite'));
    expect(await rowsOf(await patientStore(undefined, copy), 'runs')).toHaveLength(1);
  });

  it('keeps a folder for one process at a time', async () => {
    const data = scratch();
    scratchFile('daemon.json', '{"pid":7}', data);
    const holder = await locker(join(data, 'daemon.lock'));
    expect(findDaemon(data)).toEqual({ pid: 7 });
    expect(() => lockFolder(data)).toThrow(/another daemon/);
    await holder.stop();
    expect(findDaemon(data)).toBeUndefined();
    lockFolder(data).release();
    await locker(join(data, 'daemon.lock'));
  });
});

describeWith(['initdb', 'pgbouncer'], 'PostgreSQL', () => {
  it('stores a run, an event and an alert once, whatever became of the first commit', async () => {
    const proxy = await postgresProxy((await postgresServer()).url);
    const store = await patientStore(proxy.url);
    const ids = [];
    for (const fate of ['answer', 'question', 'late']) {
      proxy.atCommit = fate;
      const [id] = await Promise.all([
        store.log.begin(RUN, 0),
        store.log.addEvent(1, 'gap', fate, 0),
        store.queue.write((db) => db.insertInto('alerts').values({ at: 0, alert: fate, delivered: 0 }).execute()),
      ]);
      ids.push(id);
      expect(proxy.atCommit).toBeUndefined();
    }
    expect((await rowsOf(store, 'runs')).map(({ id }) => id)).toEqual(ids);
    expect((await rowsOf(store, 'events')).map(({ detail }) => detail)).toEqual(['answer', 'question', 'late']);
    expect((await rowsOf(store, 'alerts')).map(({ alert }) => alert)).toEqual(['answer', 'question', 'late']);
  });

  it('is found to be read-only with nothing to write, and is waited for', async () => {
    const { url, setReadOnly } = await postgresServer();
    const store = await patientStore(url);
    const health = new StoreHealth(store.queue);
    await setReadOnly(true);
    const asked = health.isWritable();
    await expect.poll(() => store.queue.trouble).toMatch(/read-only/);
    expect(await health.isWritable()).toBe(false);
    const begun = store.log.begin(RUN, 0);
    await setReadOnly(false);
    await expect.poll(() => rowsOf(store, 'runs')).toMatchObject([{ id: 1 }]);
    await Promise.all([asked, begun]);
    expect(await health.isWritable()).toBe(true);
  });

  it('works behind PgBouncer, and still ends a transaction that is left idle', async () => {
    const { url } = await postgresServer();
    for (const mode of ['session', 'transaction']) {
      const { queue } = await patientStore(await pgbouncer(url, mode));
      const { rows } = await queue.write((db) => sql`show idle_in_transaction_session_timeout`.execute(db));
      expect(rows).toEqual([{ idle_in_transaction_session_timeout: '5s' }]);
    }
  });
});
