/** A CPU's process. It gets its program from the hub, and lives only as long as its link does. */
import { connect } from 'node:net';
import { WebSocket } from 'ws';
import type { CpuLaunch } from '../machine/launch.js';
import { createLog } from '../machine/log.js';
import { decodeFrame, encodeFrame, type Boot, type HubFrame } from '../machine/wire.js';
import { Cpu, linkForCpus } from './cpu.js';
import { Driver, type Send } from './process/driver.js';

const MAX_UNSENT_BYTES = 256 * 1024;

function join({ id, socketPath }: CpuLaunch): void {
  const log = createLog(`cpu ${id}`);
  const socket = new WebSocket('ws://localhost', {
    createConnection: () => connect(socketPath),
    perMessageDeflate: false,
    // Masks protect web proxies from browsers, and a private socket has neither.
    generateMask: (mask) => mask.fill(0),
  });
  const send: Send = (message, drained) => {
    const hasRoom = socket.bufferedAmount < MAX_UNSENT_BYTES;
    socket.send(encodeFrame(message), hasRoom ? undefined : drained);
    return hasRoom;
  };

  let driver: Driver;
  socket.on('open', () => socket.send(encodeFrame({ hello: id, pid: process.pid })));
  socket.on('message', (bytes: Buffer) => {
    const frame = decodeFrame<HubFrame>(bytes);
    if (Array.isArray(frame)) return driver.receive(frame);
    const { image, configuration } = JSON.parse(frame.boot) as Boot;
    const cpu = new Cpu(id, linkForCpus(image, configuration), configuration);
    driver = new Driver(cpu, configuration, send);
    log('info', 'booted', { program: image.entry });
    socket.send(encodeFrame({ booted: true }));
  });
  socket.on('error', (error) => log('info', 'the link to the hub failed', { err: error }));
  socket.on('close', () => process.exit(0));
}

// Ctrl-C reaches the whole process group, and the launcher decides what it means.
process.on('SIGINT', () => {});
process.on('disconnect', () => process.exit(0));
process.once('message', join);
if (!process.connected) process.exit(0);
