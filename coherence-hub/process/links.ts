import { createServer } from 'node:http';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Log } from '../../machine/log.js';
import type { CpuMessage, HubMessage } from '../../machine/messages.js';
import { decodeFrame, encodeFrame, type Boot, type CpuFrame } from '../../machine/wire.js';

export interface LinkEvents {
  allBooted(): void;
  message(cpu: number, message: CpuMessage): void;
}

/** The hub's end of each CPU's WebSocket. */
export class Links {
  private readonly sockets: WebSocket[] = [];
  private readonly unsent = new Map<number, HubMessage[]>();
  private readonly bootFrame: Uint8Array;
  private cpusToBoot: number;

  constructor(
    { image, configuration }: Boot,
    private readonly events: LinkEvents,
    private readonly log: Log,
  ) {
    this.bootFrame = encodeFrame({ boot: JSON.stringify({ image, configuration }) });
    this.cpusToBoot = configuration.cpus;
  }

  listen(socketPath: string, listening: () => void): void {
    const server = createServer();
    new WebSocketServer({ server }).on('connection', (socket) => this.accept(socket));
    server.listen(socketPath, listening);
  }

  /** Queues a message, so that all that one input causes for a CPU leaves in one frame. */
  send(cpu: number, message: HubMessage): void {
    const messages = this.unsent.get(cpu);
    if (messages) messages.push(message);
    else this.unsent.set(cpu, [message]);
  }

  flush(): void {
    for (const [cpu, messages] of this.unsent) this.sockets[cpu].send(encodeFrame(messages));
    this.unsent.clear();
  }

  private accept(socket: WebSocket): void {
    let cpu = -1;
    socket.on('error', (error) => this.log('info', 'a link failed', { cpu, err: error }));
    socket.on('message', (bytes: Buffer) => {
      const frame = decodeFrame<CpuFrame>(bytes);
      if ('status' in frame) {
        this.events.message(cpu, frame);
      } else if ('hello' in frame) {
        cpu = frame.hello;
        this.sockets[cpu] = socket;
        this.log('info', 'a CPU joined', { cpu, cpuPid: frame.pid });
        socket.send(this.bootFrame);
      } else if (--this.cpusToBoot === 0) {
        this.events.allBooted();
      }
    });
  }
}
