import { spawn } from 'node:child_process';
import { appendFileSync, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { run } from '../../../library/index.js';
import { ROOT, smplab } from '../../cli/smplab.js';
import { folderForFile, scratchFolder } from '../../support/scratch.js';
import * as c from '../c/programs.js';
import { marked, program } from './debugging.js';

const folder = folderForFile();
const [source, record] = ['bank.ts', '.smplab/bank.rec'].map((name) => join(folder, name));
const lineOf = (marker) => marked('bank.ts', marker).line;

beforeAll(async () => {
  copyFileSync(program('bank.ts'), source);
  await run(source, { engine: 'sim', seed: 1, record });
});

/** The library's client, on the standard input and output of `smplab debug`. */
class Editor extends DebugClient {
  constructor(args) {
    super('node', '', 'smplab');
    const main = join(ROOT, 'dist/processes/cli/main.js');
    const child = spawn(process.execPath, [main, 'debug', ...args], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.exited = new Promise((resolve) => child.on('exit', resolve));
    this.defaultTimeout = 60_000;
    this.connect(child.stdout, child.stdin);
    onTestFinished(() => void child.kill());
  }

  open(settings = {}) {
    return this.stopAfter(() => Promise.all([this.configurationSequence(), this.launch(settings)]));
  }

  async stopAfter(action) {
    const [{ body }] = await Promise.all([this.waitForEvent('stopped'), action()]);
    this.threadId = body.threadId;
    const { threads } = (await this.threadsRequest()).body;
    const { stackFrames } = (await this.stackTraceRequest({ threadId: body.threadId })).body;
    [this.frame] = stackFrames;
    const thread = threads.find(({ id }) => id === body.threadId).name.split(' ')[0];
    return { ...body, thread, line: this.frame.line, function: this.frame.name };
  }

  move(command) {
    return this.stopAfter(() => this.send(command, { threadId: this.threadId }));
  }

  async type(expression) {
    return (await this.evaluateRequest({ expression, frameId: this.frame.id, context: 'repl' }))
      .body.result;
  }

  async list(variablesReference) {
    return (await this.variablesRequest({ variablesReference })).body.variables;
  }

  async scope(name) {
    const { scopes } = (await this.scopesRequest({ frameId: this.frame.id })).body;
    return this.list(scopes.find((scope) => scope.name === name).variablesReference);
  }
}

test('an editor opens at the failure, and goes back to its cause', async () => {
  const editor = new Editor([record]);
  const failure = await editor.open();
  expect(failure).toMatchObject({
    reason: 'exception',
    line: lineOf('fail'),
    text: 'the account is overdrawn',
  });
  expect(editor.frame.source.path).toBe(source);
  expect((await editor.scope('Locals')).map(({ name }) => name)).toEqual(['amount', 'before']);
  expect(await editor.scope('Locks')).toMatchObject([
    { name: 'account.lock', value: `held by ${failure.thread}` },
  ]);
  expect(await editor.move('stepBack')).toMatchObject({ reason: 'step', line: lineOf('take') });

  const [account] = await editor.scope('Memory');
  expect((await editor.list(account.variablesReference))[1]).toMatchObject({
    name: 'balance',
    value: expect.stringContaining('-30'),
  });
  const { dataId } = (await editor.dataBreakpointInfoRequest({ ...account, name: 'balance' })).body;
  await editor.setDataBreakpointsRequest({ breakpoints: [{ dataId }] });
  const other = await editor.move('reverseContinue');
  expect(other).toMatchObject({ reason: 'data breakpoint', line: lineOf('take') });
  expect([other.thread, failure.thread].sort()).toEqual(['Ada', 'Ben']);

  const set = await editor.setBreakpointsRequest({
    source: { path: source },
    breakpoints: [{ line: lineOf('unlock') }, { line: 999 }],
  });
  expect(set.body.breakpoints.map(({ verified }) => verified)).toEqual([true, false]);
  for (let teller = 0; teller < 2; teller++) {
    expect(await editor.move('reverseContinue')).toMatchObject({
      reason: 'breakpoint',
      function: 'covers',
    });
    expect(await editor.type('seen')).toBe('100');
  }
  expect(await editor.stopAfter(() => editor.type('/writer account.balance'))).toMatchObject({
    thread: 'main',
    line: lineOf('open'),
  });

  await editor.setDataBreakpointsRequest({ breakpoints: [] });
  await editor.move('continue');
  await editor.setBreakpointsRequest({ source: { path: source }, breakpoints: [] });
  expect((await editor.stopAfter(() => editor.type('/back-out'))).line).toBe(lineOf('ask'));
  expect((await editor.move('stepIn')).function).toBe('covers');
  expect((await editor.move('next')).line).toBe(lineOf('check'));
  expect((await editor.move('stepOut')).line).toBe(lineOf('count'));
  expect(await editor.move('continue')).toEqual(failure);
  await expect(editor.type('accountt')).rejects.toThrow('Did you mean "account"?');
  expect(await editor.type('/help')).toContain('/writer NAME');
  await editor.disconnectRequest({});
  expect(await editor.exited).toBe(0);
});

test('a file that has changed is shown as it was recorded', async () => {
  const elsewhere = scratchFolder({
    'bank.ts': readFileSync(source),
    'bank.rec': readFileSync(record),
  });
  appendFileSync(join(elsewhere, 'bank.ts'), '// fixed\n');
  const editor = new Editor([]);
  await editor.open({ recording: join(elsewhere, 'bank.rec') });
  expect((await editor.sourceRequest(editor.frame.source)).body.content).toBe(
    readFileSync(source, 'utf8'),
  );
  const setIn = async (file) =>
    (await editor.setBreakpointsRequest({ source: file, breakpoints: [{ line: lineOf('check') }] }))
      .body.breakpoints[0];
  expect(await setIn({ path: join(elsewhere, 'bank.ts') })).toMatchObject({
    verified: false,
    message: expect.stringContaining('has changed'),
  });
  expect(await setIn(editor.frame.source)).toMatchObject({ verified: true });
  expect((await editor.move('reverseContinue')).line).toBe(lineOf('check'));
});

test('what is no recording is refused, at the command line or at the launch', async () => {
  expect(await smplab(['debug', source])).toMatchObject({
    exitCode: 3,
    stdout: '',
    stderr: expect.stringContaining('not an smplab recording'),
  });
  const editor = new Editor([]);
  expect((await editor.initializeRequest()).body.supportsStepBack).toBe(true);
  await expect(editor.threadsRequest()).rejects.toThrow('launch comes first');
  await expect(editor.launchRequest({})).rejects.toThrow('name a recording');
  await expect(editor.launchRequest({ recording: join(folder, 'none.rec') })).rejects.toThrow(
    'no such file',
  );
});

test('an editor sees the calls, locals and pointers of C, and stops in a header', async () => {
  const recording = join(scratchFolder(), 'values.rec');
  await run(c.program('values.c'), { engine: 'sim', seed: 1, record: recording });
  const editor = new Editor([recording]);
  const failure = await editor.open({ sourceFolder: c.program('.') });
  expect(failure).toMatchObject({ function: 'work', line: c.marked('values.c', 'fails').line });
  const job = (await editor.scope('Locals')).find(({ name }) => name === 'job');
  expect(job).toMatchObject({ value: '&first@1', type: 'struct job *' });
  expect(await editor.list(job.variablesReference)).toContainEqual(
    expect.objectContaining({ name: 'next', value: '&last', evaluateName: 'job->next' }),
  );
  expect(await editor.type('job->next->state')).toBe('BROKEN');

  const { line } = c.marked('shapes.h', 'draw');
  await editor.setBreakpointsRequest({
    source: { path: c.program('shapes.h') },
    breakpoints: [{ line }],
  });
  expect(await editor.move('reverseContinue')).toMatchObject({ function: 'draw', line });
  expect(await editor.type('*point')).toBe('{x: 2, y: -2}');
});
