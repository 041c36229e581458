import { chownSync } from 'node:fs';
import pg from 'pg';
import { expect } from 'vitest';
import { toolPath } from './needs.js';
import { freePort, launch, tool } from './processes.js';
import { scratch } from './scratch.js';

const NOBODY = 65_534;

/** The URL of an empty database, on a server that lasts for one test. */
export async function postgres() {
  const [folder, port] = [scratch(), await freePort()];
  // PostgreSQL refuses to run as root.
  const as = { cwd: folder, ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }) };
  if (as.uid) chownSync(folder, NOBODY, NOBODY);
  await tool(
    toolPath('initdb'),
    ['-D', 'pg', '-U', 'bistd', '-A', 'trust', '-E', 'UTF8', '--locale', 'C', '--no-sync'],
    as,
  );
  launch(toolPath('postgres'), ['-D', 'pg', '-h', '127.0.0.1', '-p', port, '-k', ''], as, 'SIGQUIT');
  const url = `postgres://bistd:not-for-logs@127.0.0.1:${port}/postgres`;
  const answers = async () => {
    const client = new pg.Client(url);
    return client.connect().then(
      () => client.end().then(() => true),
      () => false,
    );
  };
  await expect.poll(answers).toBe(true);
  return url;
}
