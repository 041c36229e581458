import { hostname } from 'node:os';

/** Names this process in the runs that it conducts. */
export const OWNER = `${hostname()}:${process.pid}:${Math.floor(performance.timeOrigin)}`;

/** False only when the process is known to be gone. One on another machine cannot be asked. */
export function mayBeAlive(owner: string): boolean {
  const [host, pid] = owner.split(':');
  if (owner === OWNER || host !== hostname()) return true;
  // In a container each start has the same process id.
  if (Number(pid) === process.pid) return false;
  try {
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
