import type { AddressInfo } from 'node:net';
import Fastify, { type FastifyError, type FastifyRequest } from 'fastify';
import { InputError } from '../../sim/input/input-error.js';
import { validate } from '../../sim/input/schema.js';
import { asBenchError } from '../bench-error.js';
import { type Controller, NotFoundError } from '../controller.js';
import { listenFailure } from '../links/listen-failure.js';
import { VERSION } from '../package.js';
import { ROUTES } from './routes.js';

export interface ApiServer {
  readonly url: string;
  stop(): Promise<void>;
}

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** A web page must not be able to drive the daemon, whether by a cross-site request or by rebinding its own name. */
function isForeign({ headers: { host = '', origin } }: FastifyRequest): boolean {
  return !LOOPBACK.test(host) || (origin !== undefined && origin !== `http://${host}`);
}

function statusOf(error: FastifyError): number {
  if (error instanceof InputError) return error instanceof NotFoundError ? 404 : 400;
  return error.statusCode ?? (asBenchError(error).reason === 'internal' ? 500 : 409);
}

export async function startApi(controller: Controller, port: number): Promise<ApiServer> {
  const app = Fastify({ forceCloseConnections: true, bodyLimit: 8 * 2 ** 20 });
  app.addHook('onRequest', async (request) => {
    if (isForeign(request)) throw Object.assign(new Error('this Host or Origin is refused'), { statusCode: 403 });
  });
  app.setErrorHandler((error: FastifyError, _, reply) => {
    const status = statusOf(error);
    const reason = status < 500 && status !== 409 ? 'input' : asBenchError(error).reason;
    return reply.status(status).send({ error: { reason, message: error.message } });
  });
  app.setNotFoundHandler(({ method, url }) => {
    throw new NotFoundError(`there is no route ${method} ${url}`);
  });

  app.get('/', async () => ({ name: 'bistd', version: VERSION, api: '/api/v1' }));
  app.get('/healthz', async () => ({ status: 'ok' }));
  for (const { method, path, bodyLimit, ...route } of ROUTES) {
    app.route({
      method,
      url: `/api/v1${path}`,
      bodyLimit,
      handler: async (request, reply) => {
        const [params, query, body] = (['params', 'query', 'body'] as const).map(
          (part) => route[part] && validate(route[part], request[part]),
        );
        const gone = new AbortController();
        reply.raw.once('close', () => gone.abort());
        return reply
          .status(route.status ?? 200)
          .send(await route.handle(controller, { params, query, body, signal: gone.signal }));
      },
    });
  }

  try {
    await app.listen({ host: '127.0.0.1', port });
  } catch (error) {
    throw listenFailure(error, 'the HTTP API', port, 'choose another with --port');
  }
  return { url: `http://127.0.0.1:${(app.server.address() as AddressInfo).port}`, stop: () => app.close() };
}
