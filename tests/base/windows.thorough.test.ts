// Runs the command with Node for Windows, under Wine. SMPLAB_WINDOWS_NODE names the node.exe.
import { closeSync, mkdirSync, mkdtempSync, openSync, readdirSync } from 'node:fs';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { replay, run } from '../../library/index.js';
import { ROOT } from '../cli/smplab.js';
import { until } from '../support/cluster.js';

const NODE = process.env.SMPLAB_WINDOWS_NODE;
const COMMAND = `Z:${join(ROOT, 'dist/processes/cli/main.js').replaceAll('/', '\\')}`;

describe.runIf(NODE)('on Windows', () => {
  let prefix;
  let env;
  let commands = 0;
  /** The project is on drive C, and smplab on drive Z. */
  const at = (name) => join(prefix, 'drive_c', 'my prögrams', name);

  beforeAll(async () => {
    prefix = mkdtempSync(join(tmpdir(), 'wine-'));
    env = {
      WINEPREFIX: prefix,
      WINEDEBUG: '-all',
      // Wine would otherwise offer to fetch its .NET and its browser, and add to the user's menus.
      WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
      LC_ALL: 'C.UTF-8',
      SMPLAB_CACHE_DIR: '',
      XDG_CACHE_HOME: '',
    };
    await execa('wine', ['winecfg', '-v', 'win10'], { env, stdio: 'ignore' });
    mkdirSync(at('.'));
    const counter = readFileSync(join(ROOT, 'starter/counter.ts'), 'utf8');
    writeFileSync(at('counter.ts'), counter.replaceAll('\n', '\r\n'));
  });

  afterAll(async () => {
    await execa('wineserver', ['--wait'], { env });
    rmSync(prefix, { recursive: true });
  });

  /** Node for Windows cannot write to a UNIX pipe, so its output goes through files. */
  function start(args, folder = '.') {
    const files = ['out', 'err'].map((name) => join(prefix, `${commands++}.${name}`));
    const [stdout, stderr] = files.map((file) => openSync(file, 'w'));
    const options = { env, cwd: at(folder), reject: false, stdin: 'ignore', stdout, stderr };
    const child = execa('wine', [NODE, COMMAND, ...args], options);
    onTestFinished(async () => void (child.kill('SIGKILL'), await child));
    [stdout, stderr].forEach((descriptor) => closeSync(descriptor));
    const [output, errors] = files.map((file) => () => readFileSync(file, 'utf8'));
    return { errors, ended: child.then(output) };
  }

  const json = async (args, folder) => JSON.parse(await start([...args, '--json'], folder).ended);

  it('a seed gives the run that it gives here, and each replays what the other recorded', async () => {
    const record = at('here.rec');
    const here = await run(at('counter.ts'), { engine: 'sim', seed: 1, record });
    const there = await json(['run', 'counter.ts', '--engine', 'sim', '--seed', '1']);
    const same = { digest: here.digest, failure: here.failure };
    expect(there).toMatchObject({ ...same, recording: '.smplab\\counter-1.rec' });

    const replays = [await replay(at('.smplab/counter-1.rec')), await json(['replay', 'here.rec'])];
    expect(replays).toMatchObject([same, same]);
    expect(replays.map(({ divergence }) => divergence)).toEqual([undefined, undefined]);
  });

  it('a cluster is found by its pipe, and is paused, healed and killed', async () => {
    // The CPUs share no word, or the paused one could hold a line that the other waits for.
    writeFileSync(
      at('ticking.ts'),
      `import { armTimer, halt, program } from 'smplab/guest';
       export default program({ cpus: 2, async main() { await armTimer(); for (;;) await halt(); }, async interrupt() {} });`,
    );
    const keys = ['program: ticking.ts', 'disk: { image: disk.img }', 'hub: { fenceAfter: 1h }'];
    writeFileSync(at('disk.yaml'), `${keys.join('\r\n')}\r\n`);
    const hub = start(['hub', 'disk.yaml', '--record', 'live.rec', '--json']);
    await until(() => /--hub "unix:\\\\\.\\pipe\\smplab-\w+"/.test(hub.errors()));
    const keeper = start(['cpu', '--cpus', '2']);
    const instructions = async () => (await json(['status'])).cpus.map((cpu) => cpu.instructions);
    await until(async () => (await instructions()).every((count) => count > 0));

    await json(['fault', 'pause', 'cpus=1']);
    const before = await instructions();
    await until(async () => (await instructions())[0] > before[0]);
    expect((await instructions())[1]).toBe(before[1]);
    await json(['heal']);
    await until(async () => (await instructions())[1] > before[1]);

    await json(['fault', 'kill', 'cpus=0,1']);
    const { digest } = JSON.parse(await hub.ended);
    await keeper.ended;
    const again = await replay(at('live.rec'));
    expect([again.digest, again.divergence]).toEqual([digest, undefined]);
  });

  it('a module is one module, however its name is spelt', async () => {
    writeFileSync(
      at('flag.ts'),
      "import { word } from 'smplab/guest';\nexport const flag = word('flag');",
    );
    writeFileSync(
      at('spelling.ts'),
      `import { program } from 'smplab/guest';
       import { flag } from './flag';
       import { flag as same } from './Flag';
       export default program({ cpus: 1, async main() { await flag.fetchAdd(1); await same.fetchAdd(1); } });`,
    );
    const result = await json(['check', 'c:\\MY PRöGRAMS\\Spelling.ts']);
    expect(result).toMatchObject({ verdict: 'pass' });
  });

  it('NUL takes a recording, and no file is made', async () => {
    const args = ['run', 'counter.ts', '--param', 'locked=1', '--param', 'rounds=20'];
    const { verdict, warnings } = await json([...args, '--record', 'NUL']);
    expect([verdict, warnings]).toEqual(['pass', undefined]);
    expect(readdirSync(at('.'))).not.toContain('NUL');
  });

  it('a lab is graded', async () => {
    await json(['init', 'lab', '--lab', 'spinlock', '--link']);
    const [{ score, tests }] = await json(['grade', 'lab']);
    expect([score, tests[0].message]).toEqual([0, expect.stringContaining('an update was lost')]);
  });

  it("a project's copy of a kernel is the one that boots", async () => {
    await json(['init', 'kernel', '--kernel', 'unix', '--link']);
    const module = at('kernel/programs/unix.ts');
    writeFileSync(module, `${readFileSync(module, 'utf8')}export const mine = 'my own copy';\n`);
    const main = readFileSync(at('kernel/main.ts'), 'utf8');
    writeFileSync(at('kernel/main.ts'), `import { mine } from 'smplab/unix';\n${main}void mine;\n`);
    expect(await json(['run', '--seed', '1'], 'kernel')).toMatchObject({ verdict: 'pass' });
  });
});
