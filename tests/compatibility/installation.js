import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { execaNode } from 'execa';

/** A built copy of smplab, reached only through what its package.json names. */
export function installationAt(root) {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const defaults = { reject: false, nodeOptions: [], ipc: false, input: '' };
  return {
    root,
    manifest,
    library: () => import(pathToFileURL(join(root, manifest.exports['.'].default)).href),
    command: (args, options) =>
      execaNode(join(root, manifest.bin.smplab), args, { ...defaults, ...options }),
  };
}

/** The JSON in a recording's first frame, as docs/tasks/recordings.md describes it. */
export function headerOf(file) {
  const frames = readFileSync(file).subarray('smplab recording\n'.length);
  return JSON.parse(gunzipSync(frames.subarray(13, 13 + frames.readUInt32LE(1))));
}

async function openUdpPort() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  return socket;
}

/** Gives the cluster file in `folder` two ports of our own, for as long as `body` takes. */
export async function withClusterFile(folder, body) {
  const [listen, peer] = [await openUdpPort(), await openUdpPort()];
  const text = readFileSync(join(folder, 'cluster.yaml'), 'utf8')
    .replace('LISTEN_PORT', listen.address().port)
    .replace('PEER_PORT', peer.address().port);
  const file = join(folder, 'with-ports.yaml');
  writeFileSync(file, text);
  await once(listen.close(), 'close');
  try {
    return await body(file);
  } finally {
    peer.close();
  }
}
