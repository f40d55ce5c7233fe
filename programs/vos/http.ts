/** Enough of HTTP/1.1 for `vos/httpd`: one GET or HEAD on each connection. */
import { cpuCount, cpuId } from '../../guest/index.js';
import { binaryOf, bytesOf } from '../../libos/vos/text.js';
import { getpid, read, select, shutdown, write } from '../vos.js';
import { patternFrom } from './pattern.js';

const MAX_HEAD_BYTES = 8192;
const MAX_BODY_BYTES = 2 ** 30;
const PIECE_BYTES = 16 * 1460;
/** A client that says nothing for this long is dropped. */
const PATIENCE_TICKS = 6000;

interface Page {
  readonly status: string;
  readonly type: string;
  readonly length: number;
  piece(position: number, length: number): Uint8Array;
}

function textPage(status: string, type = 'text/plain', text = `${status}\n`): Page {
  const bytes = bytesOf(text);
  const piece = (position: number, length: number): Uint8Array =>
    bytes.slice(position, position + length);
  return { status, type, length: bytes.length, piece };
}

async function pageFor(method: string | undefined, path: string): Promise<Page> {
  if (method === undefined) return textPage('400 Bad Request');
  if (method !== 'GET' && method !== 'HEAD') return textPage('501 Not Implemented');
  if (path === '/') {
    const html = `<!doctype html>
<title>VOS</title>
<h1>Hello from VOS</h1>
<p>Process ${await getpid()} wrote this on CPU ${cpuId()} of ${cpuCount()}.</p>
<p><a href="/bytes/100000">100,000 bytes</a></p>
`;
    return textPage('200 OK', 'text/html', html);
  }
  const length = Number(/^\/bytes\/(\d+)$/.exec(path)?.[1]);
  if (!(length <= MAX_BODY_BYTES)) return textPage('404 Not Found');
  return { status: '200 OK', type: 'application/octet-stream', length, piece: patternFrom };
}

/** Returns nothing at the end, or if the client is silent. */
async function readSome(fd: number): Promise<string> {
  const ready = await select({ read: [fd] }, PATIENCE_TICKS);
  return ready.read.length > 0 ? binaryOf(await read(fd, MAX_HEAD_BYTES)) : '';
}

async function readHead(fd: number): Promise<string> {
  for (let head = ''; head.length < MAX_HEAD_BYTES;) {
    const more = await readSome(fd);
    if (more === '') break;
    head += more;
    if (/\n\r?\n/.test(head)) return head;
  }
  return '';
}

export async function answerRequest(fd: number): Promise<void> {
  const [, method, path] = /^(\w+) ([^\s?]+)\S* HTTP\/1\.[01]\r?\n/.exec(await readHead(fd)) ?? [];
  const { status, type, length, piece } = await pageFor(method, path);
  const headers = [`Content-Type: ${type}`, `Content-Length: ${length}`, 'Connection: close'];
  const head = bytesOf([`HTTP/1.1 ${status}`, ...headers, '', ''].join('\r\n'));
  const bodyBytes = method === 'HEAD' ? 0 : length;
  const pieceAt = (sent: number): Uint8Array =>
    piece(sent, Math.min(PIECE_BYTES, bodyBytes - sent));
  // The head shares a segment with the start of the body.
  await write(fd, [...head, ...pieceAt(0)]);
  for (let sent = PIECE_BYTES; sent < bodyBytes; sent += PIECE_BYTES) {
    await write(fd, pieceAt(sent));
  }
  // Closing with data unread would reset the connection, and could cut the answer short.
  await shutdown(fd);
  while ((await readSome(fd)) !== '');
}
