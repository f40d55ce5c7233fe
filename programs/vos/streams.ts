/** What the programs that use TCP share. */
import { homeOf } from '../../libos/vos/placement.js';
import { binaryOf } from '../../libos/vos/text.js';
import { bind, close, connect, getpid, listen, read, runOn, shutdown } from '../vos.js';
import { socket, write } from '../vos.js';

const READ_BYTES = 8192;

/** A process that sleeps for every packet would wake on any CPU, and drag its lines after it. */
export async function stayHome(): Promise<void> {
  await runOn(homeOf(await getpid()));
}

export async function listenOn(port: number): Promise<number> {
  const fd = await socket('tcp');
  await bind(fd, port);
  await listen(fd);
  return fd;
}

/** One character for each byte. */
export async function readToEnd(fd: number): Promise<string> {
  let text = '';
  for (let piece; (piece = await read(fd, READ_BYTES)).length > 0;) text += binaryOf(piece);
  return text;
}

/** Sends `request` to a port of this machine, and returns all of the answer. */
export async function exchange(port: number, request: string): Promise<string> {
  const fd = await socket('tcp');
  try {
    await connect(fd, { address: '127.0.0.1', port });
    await write(fd, request);
    await shutdown(fd);
    return await readToEnd(fd);
  } finally {
    await close(fd);
  }
}
