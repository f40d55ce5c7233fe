import { randomInt } from 'node:crypto';
import { DEFAULT_MACHINE, type Shortcuts } from '../machine/configuration.js';
import { InputError } from '../base/errors.js';
import { MAX_MEMORY_BYTES, MAX_SEED } from '../machine/limits.js';
import { settle } from '../machine/link.js';
import type { Engine, PlanOptions } from './option-types.js';
import { DEFAULT_HUB, type Plan } from './plan.js';
import { devicesOf } from './device-schema.js';
import { faultsOf } from './faults.js';
import { merge, type Layer } from './layers.js';
import { hardwareOf } from './machine-schema.js';
import { OptionError } from './option-error.js';
import { parsePlanOptions } from './options.js';
import { findTarget } from './target.js';

/** A complaint about a parameter belongs where it was given, not where the program reads it. */
function blameParam(error: unknown, layers: readonly Layer[]): unknown {
  if (!(error instanceof InputError)) return error;
  for (const { settings, placeOf } of layers.toReversed()) {
    const names = Object.keys(settings.params ?? {});
    const name = names.find((each) => error.problem.includes(`parameter "${each}"`));
    if (name === undefined) continue;
    return placeOf ? new InputError(error.problem, placeOf(['params', name])) : error;
  }
  return error;
}

/** A message is dear only when live. `sim` is the papers' plain MESI unless it is told otherwise. */
function shortcutsOf(given: Partial<Shortcuts> = {}, engine: Engine | undefined): Shortcuts {
  // Searches and experiments look into caches and count what they do, so they take none.
  if (!engine) return { parking: false, prefetch: false, migratory: false };
  const usual = engine === 'live';
  const { parking = usual, prefetch = usual, migratory = usual } = given;
  return { parking, prefetch, migratory };
}

/** A search takes C by its own rules. Memory costs nothing until it is used, and 64 threads share it. */
function defaultsForC(engine: Engine | undefined): Layer {
  return { settings: { memory: { size: MAX_MEMORY_BYTES, model: engine ? undefined : 'c11' } } };
}

/**
 * Finds and compiles the target, and settles every setting. An option wins over a cluster file,
 * the file over a built-in's own settings, and those over the program. Throws `InputError`.
 */
export async function makePlan(options: PlanOptions = {}, engine?: Engine): Promise<Plan> {
  const {
    cpus,
    machine: name,
    memoryModel,
    params,
    faults: added = [],
    seed,
    timeout,
    defines,
    includes,
    ...where
  } = parsePlanOptions(options);
  const target = findTarget(where);
  const flags = { cpus, machine: name, params, memory: { model: memoryModel } };
  const defaults = target.language ? [defaultsForC(engine)] : [];
  const layers = [...defaults, ...target.layers, { settings: flags }];
  const settings = merge(layers);
  const devices = devicesOf(settings, layers);
  const [clangOption] = Object.entries({ defines, includes }).filter(([, given]) => given?.length);
  if (clangOption && target.language !== 'c')
    throw new OptionError(clangOption[0], 'is only for a .c file.');
  const image = await target.loadImage({ defines, includes });
  try {
    const machine = settle(image, {
      cpus: settings.cpus,
      params: settings.params ?? {},
      memoryBytes: settings.memory?.size ?? DEFAULT_MACHINE.memoryBytes,
      memoryModel: settings.memory?.model ?? DEFAULT_MACHINE.memoryModel,
      ...hardwareOf(settings),
      coherence: shortcutsOf(settings.coherence, engine),
      tickMs: settings.tick ?? DEFAULT_MACHINE.tickMs,
      seed: seed ?? randomInt(MAX_SEED + 1),
      ...(Object.keys(devices).length > 0 && { devices }),
    });
    const hub = {
      listen: settings.hub?.listen ?? DEFAULT_HUB.listen,
      fenceAfterMs: settings.hub?.fenceAfter ?? DEFAULT_HUB.fenceAfterMs,
    };
    const faults = faultsOf(layers, added, machine.cpus);
    return { name: target.name, image, machine, hub, faults, timeoutMs: timeout };
  } catch (error) {
    throw blameParam(error, layers);
  }
}
