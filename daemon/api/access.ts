import type { IncomingHttpHeaders } from 'node:http';
import { hostname } from 'node:os';
import { type HttpSettings, isLoopback } from '../config/schema.js';
import { sameSecret } from '../links/secrets.js';

function refusal(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode });
}

/** A web page must not be able to drive the daemon, whether by a cross-site request or by rebinding its own name. */
export function checkOrigin(
  { host = '', origin }: IncomingHttpHeaders,
  { host: bound, names = [] }: HttpSettings,
): void {
  const name = host
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1')
    .toLowerCase();
  const open = !isLoopback(bound);
  // No page can rebind a numeric address.
  const known =
    isLoopback(name) ||
    [...names, ...(open ? [bound, hostname()] : [])].some((each) => each?.toLowerCase() === name) ||
    (open && /^([\d.]+|[\da-f]*:[\da-f:.]+)$/.test(name));
  if (!known) throw refusal(403, 'this Host is refused; if it is a name of this machine, list it under http.names');
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host) throw refusal(403, 'this Origin is refused');
}

/** Returns who is calling. `localToken` is the one that commands read from the data folder. */
export function authorize(
  { authorization = '', from }: IncomingHttpHeaders,
  changes: boolean,
  { tokens = [] }: HttpSettings,
  localToken: string,
): string {
  const given = /^bearer +(.+)$/i.exec(authorization)?.[1] ?? '';
  const holder = [{ name: 'command', token: localToken, role: 'operator' }, ...tokens].find(({ token }) =>
    sameSecret(given, token),
  );
  if (!holder && tokens.length > 0)
    throw refusal(401, 'this needs a token, as "Authorization: Bearer …" or in BISTD_TOKEN');
  if (changes && holder?.role === 'read-only') throw refusal(403, `the token of ${holder.name} is read-only`);
  return `${holder?.name ?? 'loopback'}${from ? ` (${from.slice(0, 64)})` : ''}`;
}
