/** The keys of a cluster file that set up devices. */
import { dirname, resolve } from 'node:path';
import type { DeviceSettings } from '../../machine/devices.js';
import { InputError } from '../../machine/errors.js';
import type { Settings } from './cluster-schema.js';
import { probability } from './fault-schema.js';
import { group, type KeyPath } from './groups.js';
import type { Layer } from './layers.js';
import { onOrOff, readEndpoint, text, value } from './values.js';

const endpoint = value('HOST:PORT such as 127.0.0.1:7500', (given) => {
  const found = readEndpoint(given);
  return found?.endsWith(':0') ? undefined : found;
});

export const network = group({
  loopback: onOrOff,
  loss: probability,
  reorder: probability,
  pcap: text('a file name'),
  listen: endpoint,
  peer: endpoint,
});

type ReadKey = (settings: Settings) => string | undefined;

function layerThatGave(layers: readonly Layer[], pick: ReadKey): Layer | undefined {
  return layers.findLast(({ settings }) => pick(settings) !== undefined);
}

/** A path in a cluster file is relative to that file. */
function pathOf(layers: readonly Layer[], key: KeyPath, pick: ReadKey): string | undefined {
  const layer = layerThatGave(layers, pick);
  return layer && resolve(dirname(layer.placeOf?.(key).file ?? '.'), pick(layer.settings)!);
}

/** `settings` is `layers`, merged. */
export function devicesOf(settings: Settings, layers: readonly Layer[]): DeviceSettings {
  const { network = {} } = settings;
  if (network.peer !== undefined && network.listen === undefined) {
    const layer = layerThatGave(layers, (each) => each.network?.peer);
    const problem = 'network.peer needs network.listen, where the peer is to send its frames.';
    throw new InputError(problem, layer?.placeOf?.(['network', 'peer']));
  }
  const pcap = pathOf(layers, ['network', 'pcap'], (each) => each.network?.pcap);
  return {
    ...(Object.keys(network).length > 0 && { network: { ...network, pcap } }),
  };
}
