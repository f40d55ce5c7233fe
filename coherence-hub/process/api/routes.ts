/** The control API. See docs/reference/control-api.md. */
import type { FaultView } from '../../../wire/control.js';
import { InputError } from '../../../base/errors.js';
import { MAX_FAULTS } from '../../../machine/limits.js';
import { HttpError, type Reply, type RequestRoute, type Route } from '../../../wire/http/routes.js';
import type { LiveHub } from '../live-hub.js';
import type { FaultReader } from '../serve.js';
import { eventsRoute } from './events.js';
import { valueAt } from './memory.js';
import { faultViews, statusOf } from './status.js';

const MAX_STEPS = 1_000_000;
const MAX_UNREAD_KEYS = 64 * 1024;

type Handler = RequestRoute['handle'];

function readStep(body: unknown, all: number[]): { cpus: number[]; instructions: number } {
  const given = body ?? {};
  const { cpus = 'all', instructions = 1, ...others } = given as Record<string, unknown>;
  if (typeof given !== 'object' || Array.isArray(given) || Object.keys(others).length > 0) {
    throw new InputError(
      'a step takes the keys cpus and instructions, as in {"cpus": [1], "instructions": 10}.',
    );
  }
  const chosen = (cpus === 'all' ? all : [cpus].flat()) as number[];
  if (!chosen.every((cpu) => all.includes(cpu))) {
    throw new InputError(`cpus must be "all", or a list of numbers from 0 to ${all.length - 1}.`);
  }
  const count = Number.isInteger(instructions) ? (instructions as number) : 0;
  if (count < 1 || count > MAX_STEPS) {
    throw new InputError(`instructions must be a whole number from 1 to ${MAX_STEPS}.`);
  }
  return { cpus: [...new Set(chosen)], instructions: count };
}

function faultRoutes(live: LiveHub, readFault: FaultReader): Route[] {
  const { injector } = live;
  const viewOf = (id: number | string): FaultView => {
    const views = faultViews(live);
    const view = views.find((each) => `${each.id}` === `${id}`);
    if (view) return view;
    const choices =
      ['There are none.', 'The only one is 1.'][views.length] ??
      `The choices are 1 to ${views.length}.`;
    throw new HttpError(404, `there is no fault ${id}. ${choices}`);
  };
  return [
    look('/faults', () => ({ json: faultViews(live) })),
    look('/faults/*', ({ rest }) => ({ json: viewOf(rest) })),
    change(live, 'POST', '/faults', async (_, body) => {
      const fault = await readFault(body);
      refuseIfEnded(live);
      if (live.hub.faults.size >= MAX_FAULTS)
        throw new HttpError(409, `a run takes ${MAX_FAULTS} faults at most.`);
      const id = injector.add(fault);
      live.settle();
      return { status: 201, json: viewOf(id) };
    }),
    change(live, 'DELETE', '/faults/*', ({ rest }) => {
      injector.remove(viewOf(rest).id);
      live.settle();
      return { json: viewOf(rest) };
    }),
    change(live, 'POST', '/heal', () => {
      const ids = injector.heal();
      live.settle();
      return { json: { healed: ids.map(viewOf) } };
    }),
  ];
}

function paceRoutes(live: LiveHub): Route[] {
  const all = [...live.links.lives.keys()];
  const reply = (moving: number[]): Reply => ({ json: { ...statusOf(live), moving } });
  return [
    change(live, 'POST', '/pause', async () => reply(await live.pause(all, 0))),
    change(live, 'POST', '/resume', () => {
      live.resume();
      return { json: statusOf(live) };
    }),
    change(live, 'POST', '/step', async (_, body) => {
      const { cpus, instructions } = readStep(body, all);
      if (live.phase !== 'paused') await live.pause(all, 0);
      return reply(await live.pause(cpus, instructions));
    }),
  ];
}

function type(live: LiveHub, body: unknown): Reply {
  const { text } = (body ?? {}) as { text?: unknown };
  if (typeof text !== 'string') throw new InputError('send keys as in {"text": "ls\\n"}.');
  if (live.hub.devices.keyboard.unread > MAX_UNREAD_KEYS) {
    throw new HttpError(429, 'the guest is not reading what is typed.');
  }
  live.input({ kind: 'keys', text });
  return { json: { unread: live.hub.devices.keyboard.unread } };
}

function look(path: string, handle: Handler): RequestRoute {
  return { method: 'GET', path, needs: 'read', handle };
}

function change(
  live: LiveHub,
  method: 'POST' | 'DELETE',
  path: string,
  act: Handler,
): RequestRoute {
  const handle: Handler = (call, body) => {
    refuseIfEnded(live);
    return act(call, body);
  };
  return { method, path, needs: 'full', handle };
}

function refuseIfEnded({ phase }: LiveHub): void {
  if (phase === 'ended') throw new HttpError(409, 'the run has ended.');
}

export function apiRoutes(live: LiveHub, readFault: FaultReader): Route[] {
  const { hub } = live;
  return [
    look('/health', ({ role }) => ({ json: { ok: true, phase: live.phase, role } })),
    look('/status', () => ({ json: statusOf(live) })),
    ...faultRoutes(live, readFault),
    ...paceRoutes(live),
    change(live, 'POST', '/console', (_, body) => type(live, body)),
    look('/memory', () => ({ json: hub.namedMemory() })),
    look('/memory/*', ({ rest }) => ({
      json: { name: rest, value: valueAt(hub.namedMemory(), rest) },
    })),
    look('/metrics', async () => (await import('./metrics.js')).metricsOf(live)),
    eventsRoute(live),
  ];
}
