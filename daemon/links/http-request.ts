const TIMEOUT_MS = 5000;

/** A request to a configured URL, which may hold a login. Only the status is of interest, and no redirect is followed. */
export async function request(
  address: string,
  init: { method: string; headers?: Record<string, string>; body?: string },
): Promise<Response> {
  const url = new URL(address);
  const login = [url.username, url.password].map(decodeURIComponent).join(':');
  url.username = url.password = '';
  const headers = {
    ...init.headers,
    ...(login !== ':' && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
  };
  const response = await fetch(url, { ...init, headers, redirect: 'error', signal: AbortSignal.timeout(TIMEOUT_MS) });
  await response.body?.cancel();
  return response;
}
