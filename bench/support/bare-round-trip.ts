/** Two processes pass a miss's request and line over ws and msgpackr. Prints the milliseconds. */
import { fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack, unpack } from 'msgpackr';
import { WebSocket, WebSocketServer } from 'ws';

function serve(rounds: string): void {
  const folder = mkdtempSync(join(tmpdir(), 'smplab-bench-'));
  const server = createServer();
  new WebSocketServer({ server }).on('connection', (socket) => {
    socket.on('message', (bytes: Buffer) => {
      const { line } = unpack(bytes) as { line: number };
      socket.send(pack({ line, words: [0, 0, 0, 0, 0, 0, 0, 0] }));
    });
  });
  server.listen(join(folder, 'hub'), () => {
    fork(import.meta.filename, [rounds, join(folder, 'hub')]).on('exit', () => {
      rmSync(folder, { recursive: true });
      process.exit(0);
    });
  });
}

function ask(rounds: number, path: string): void {
  const socket = new WebSocket('ws://localhost', { createConnection: () => connect(path) });
  let start = 0;
  socket.on('open', () => {
    start = performance.now();
    socket.send(pack({ kind: 'read', line: 0 }));
  });
  socket.on('message', (bytes: Buffer) => {
    const line = (unpack(bytes) as { line: number }).line + 1;
    if (line < rounds) return socket.send(pack({ kind: 'read', line }));
    console.log(performance.now() - start);
    process.exit(0);
  });
}

const [rounds, path] = process.argv.slice(2);
if (path) ask(Number(rounds), path);
else serve(rounds);
