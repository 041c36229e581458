import type { DesignSource } from '../../sim/design/source.js';
import { InputError } from '../../sim/input/input-error.js';
import type { Site } from '../../sim/physics/sites.js';
import { BenchError } from '../bench-error.js';
import type { RegisteredDesign } from '../controller.js';
import type { DeviceStatus } from '../fleet/fleet.js';
import type { Service } from '../service.js';
import type { Diagnosis } from '../sessions/diagnose.js';
import type { RunRequest } from '../sessions/request.js';
import type { Run, SoftError } from '../sessions/run.js';
import type { SerPlan } from '../solver/ser-plan.js';
import type { RunFilter } from '../store/run-log.js';
import type { Hardening, SolveRequest } from '../studies.js';

/** A daemon's controller, over HTTP. */
export class ApiClient implements Service {
  constructor(private readonly url: string) {}

  addDesign(source: DesignSource): Promise<RegisteredDesign> {
    return this.#call('POST', 'designs', source);
  }

  async devices(): Promise<DeviceStatus[]> {
    return (await this.#call<{ devices: DeviceStatus[] }>('GET', 'devices')).devices;
  }

  start(request: RunRequest): Promise<Run> {
    return this.#call('POST', 'runs', request);
  }

  run(id: number, waitMs = 0): Promise<Run> {
    return this.#call('GET', `runs/${id}?waitMs=${waitMs}`);
  }

  async runs(filter: RunFilter = {}): Promise<Run[]> {
    return (await this.#call<{ runs: Run[] }>('GET', `runs?${queryOf(filter)}`)).runs;
  }

  async softErrors(id: number): Promise<SoftError[]> {
    return (await this.#call<{ errors: SoftError[] }>('GET', `runs/${id}/errors`)).errors;
  }

  diagnoseOffline(id: number): Promise<Diagnosis> {
    return this.#call('GET', `runs/${id}/diagnosis`);
  }

  harden(id: number, sites?: Site<string>[]): Promise<Hardening> {
    return this.#call('POST', `runs/${id}/hardening`, { sites });
  }

  solve(designId: string, request: SolveRequest, signal?: AbortSignal): Promise<SerPlan> {
    return this.#call('POST', `designs/${designId}/plans`, request, signal);
  }

  cancel(id: number): Promise<Run> {
    return this.#call('POST', `runs/${id}/cancel`, {});
  }

  async close(): Promise<void> {}

  async #call<T>(method: string, path: string, body?: object, signal?: AbortSignal): Promise<T> {
    let response: Response;
    let answer: T & { error: BenchError };
    try {
      const content = body && { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
      response = await fetch(`${this.url}/api/v1/${path}`, { method, signal, ...content });
      answer = (await response.json()) as typeof answer;
    } catch {
      signal?.throwIfAborted();
      throw new BenchError(
        'link',
        `the daemon at ${this.url} does not answer; \`bistd results\` shows what it recorded`,
      );
    }
    if (response.ok) return answer;
    const { reason, message } = answer.error;
    throw reason === 'input' ? new InputError(message) : new BenchError(reason, message);
  }
}

function queryOf(filter: object): URLSearchParams {
  return new URLSearchParams(Object.entries(filter).filter(([, value]) => value !== undefined));
}
