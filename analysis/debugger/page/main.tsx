/** The script of an exported page: the debugger's model, over the history that the page holds. */
import { Unpackr } from 'msgpackr/unpack-no-eval';
import { showExported } from '../../../dashboard/page/debugger/exported.js';
import type { History } from '../history.js';
import { debuggeeOf } from '../scene.js';

async function readHistory(): Promise<History> {
  const text = document.getElementById('history')!.textContent!;
  const zipped = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream('gzip'));
  const packed = new Uint8Array(await new Response(stream).arrayBuffer());
  return new Unpackr({ structuredClone: true }).unpack(packed);
}

void readHistory().then((history) => {
  showExported(debuggeeOf(history), { program: history.program, ...history.ending });
});
