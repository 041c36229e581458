import { z } from 'zod';
import { DEVICE_ID_PATTERN } from '../../protocol/topics.js';
import { designSourceSchema } from '../../sim/design/source.js';
import { InputError } from '../../sim/input/input-error.js';
import { integer, section, text } from '../../sim/input/schema.js';
import { MAX_FILE_BYTES } from '../../sim/input/text-file.js';
import type { Controller } from '../controller.js';
import { parseAddress } from '../links/address.js';
import { runRequestSchema } from '../sessions/request.js';
import { sitesSchema } from '../sessions/simulation.js';
import { solveRequestSchema } from '../studies.js';

export interface Route<Params = unknown, Query = unknown, Body = unknown> {
  method: 'GET' | 'POST';
  /** Under /api/v1. */
  path: string;
  summary: string;
  params?: z.ZodType<Params>;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  bodyLimit?: number;
  status?: number;
  handle(
    controller: Controller,
    request: { params: Params; query: Query; body: Body; signal: AbortSignal },
  ): Promise<object>;
}

function route<Params, Query, Body>(definition: Route<Params, Query, Body>): Route {
  return definition as Route;
}

const serial = integer(1, Number.MAX_SAFE_INTEGER);
const byName = z.object({ id: text });
const byId = z.object({ id: serial });

export const ROUTES: Route[] = [
  route({
    method: 'GET',
    path: '/devices',
    summary: 'The devices and their states',
    handle: async (controller) => ({ devices: await controller.fleet.statuses() }),
  }),
  route({
    method: 'GET',
    path: '/designs',
    summary: 'The registered designs',
    handle: async (controller) => ({ designs: await controller.store.designs.list() }),
  }),
  route({
    method: 'POST',
    path: '/designs',
    summary: 'Register a design, given by its content',
    body: designSourceSchema,
    bodyLimit: MAX_FILE_BYTES,
    handle: (controller, { body }) => controller.addDesign(body),
  }),
  route({
    method: 'POST',
    path: '/designs/:id/plans',
    summary: 'Solve for the seeds that expose the most soft errors, or get the plan that was solved before',
    params: byName,
    body: solveRequestSchema,
    handle: (controller, { params, body, signal }) => controller.solve(params.id, body, signal),
  }),
  route({
    method: 'POST',
    path: '/runs/:id/hardening',
    summary: "The nets that a run's soft errors came from",
    params: byId,
    body: section({ sites: sitesSchema.optional() }),
    handle: (controller, { params, body }) => controller.harden(params.id, body.sites),
  }),
  route({
    method: 'POST',
    path: '/runs',
    summary: 'Start a test',
    body: runRequestSchema,
    status: 202,
    handle: (controller, { body }) => {
      if (body.device && (!DEVICE_ID_PATTERN.test(body.device) || parseAddress(body.device))) {
        throw new InputError('device: the API takes the id of a configured device, not a path or a URL');
      }
      return controller.start(body);
    },
  }),
  route({
    method: 'GET',
    path: '/runs',
    summary: 'Runs, newest first',
    query: section({
      device: text.optional(),
      kind: text.optional(),
      before: serial.optional(),
      limit: integer(1, 10_000).optional(),
    }),
    handle: async (controller, { query }) => ({ runs: await controller.runs(query) }),
  }),
  route({
    method: 'GET',
    path: '/runs/:id',
    summary: 'One run; with waitMs, as soon as it ends or that time is up',
    params: byId,
    query: section({ waitMs: integer(0, 60_000).optional() }),
    handle: (controller, { params, query }) => controller.run(params.id, query.waitMs),
  }),
  route({
    method: 'GET',
    path: '/runs/:id/errors',
    summary: "A run's soft errors",
    params: byId,
    handle: async (controller, { params }) => ({
      simulated: (await controller.run(params.id)).simulated,
      errors: await controller.softErrors(params.id),
    }),
  }),
  route({
    method: 'GET',
    path: '/runs/:id/diagnosis',
    summary: "The faults that give a failed run's signature",
    params: byId,
    handle: async (controller, { params }) => ({
      simulated: (await controller.run(params.id)).simulated,
      ...(await controller.diagnoseOffline(params.id)),
    }),
  }),
  route({
    method: 'POST',
    path: '/runs/:id/cancel',
    summary: 'End a test early, keeping its counts',
    params: byId,
    handle: (controller, { params }) => controller.cancel(params.id),
  }),
];
