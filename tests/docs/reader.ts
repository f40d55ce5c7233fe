/** Does what a page says, from top to bottom, as a reader with one terminal would. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from '../cli/smplab.js';
import { scratchFolder } from '../support/scratch.js';
import { commandsOf, firstMissing } from './pages.js';
import { typeErrorsOf } from './types.js';

/**
 * The first line ends all that the page started if the test is killed, which closes descriptor 3.
 * The functions give a project this clone's packages by links, so nothing is packed or downloaded.
 */
const PRELUDE = `
(read -u 3; kill -KILL 0) & disown
smplab() {
  if [ "$1" = init ]; then set -- "$@" --link; fi
  node "$CLONE/dist/processes/cli/main.js" "$@"
}
npx() { "$@"; }
npm() {
  if [ "$1" != install ]; then command npm "$@"; return; fi
  mkdir -p node_modules/.bin
  ln -s "$CLONE" node_modules/smplab
  ln -s "$CLONE/node_modules/vitest" node_modules/vitest
  ln -s ../vitest/vitest.mjs node_modules/.bin/vitest
  ln -s ../smplab/dist/processes/cli/main.js node_modules/.bin/smplab
}
`;
const MANUALS_ADDRESS = '127.0.0.1:7400';

async function freeAddress() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return `127.0.0.1:${port}`;
}

class Terminal {
  cwd = scratchFolder();
  #chunks;
  #shell;

  constructor() {
    // With a temporary folder of its own, `smplab fault` can find no other test's cluster.
    const env = { ...process.env, CLONE: ROOT, NO_COLOR: '1', TMPDIR: scratchFolder() };
    delete env.FORCE_COLOR;
    const stdio = ['pipe', 'pipe', 'ignore', 'pipe'];
    this.#shell = spawn('bash', { cwd: this.cwd, env, stdio, detached: true });
    this.#chunks = this.#shell.stdout.setEncoding('utf8')[Symbol.asyncIterator]();
    this.#shell.stdin.write(PRELUDE);
    onTestFinished(() => void process.kill(-this.#shell.pid, 'SIGKILL'));
  }

  async run(command) {
    this.#shell.stdin.write(`{ ${command}\n} </dev/null 2>&1; printf '\\0%s\\0%s\\0' $? "$PWD"\n`);
    let text = '';
    while (text.split('\0').length < 4) {
      const { value, done } = await this.#chunks.next();
      if (done) throw new Error(`the shell ended at: ${command}`);
      text += value;
    }
    const [output, status, cwd] = text.split('\0');
    this.cwd = cwd;
    return { output, status: Number(status) };
  }
}

function applyDiff(path, { text, place }) {
  const body = text.slice(text.indexOf('\n') + 1);
  const without = (lines) => body.replace(lines, '').replace(/^./gm, '');
  const before = without(/^\+.*\n/gm);
  const after = without(/^-.*\n/gm);
  const source = readFileSync(path, 'utf8');
  expect(source, place).toContain(before);
  writeFileSync(
    path,
    source.replace(before, () => after),
  );
}

export async function follow({ blocks }) {
  const terminal = new Terminal();
  const address = await freeAddress();
  for (const [index, block] of blocks.entries()) {
    const name = block.file ?? (block.language === 'ts' && `example-${index}.ts`);
    if (name) {
      const path = join(terminal.cwd, name);
      mkdirSync(dirname(path), { recursive: true });
      if (block.language === 'diff') applyDiff(path, block);
      else writeFileSync(path, block.text);
      if (block.language === 'ts')
        expect(typeErrorsOf(path, terminal.cwd), block.place).toEqual([]);
    }
    for (const { command, shown, statuses } of commandsOf(block).filter(({ isRun }) => isRun)) {
      const { output, status } = await terminal.run(command.replaceAll(MANUALS_ADDRESS, address));
      const context = `${block.place}: ${command}\n${output}\n`;
      expect(statuses, context).toContain(status);
      expect(firstMissing(shown, output), context).toBeUndefined();
    }
  }
}
