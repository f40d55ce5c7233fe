import { describe, expect, it } from 'vitest';
import { HostSystem } from '../../base/host.js';

const system = (platform, home, temporary, facts = {}) =>
  new HostSystem({ platform, env: {}, homedir: () => home, tmpdir: () => temporary, ...facts });

const MAC_TMPDIR = '/var/folders/zz/zyxvpxvq6csfxvn_n0000000000000/T';
const linux = system('linux', '/home/zoë', '/var/tmp', { uid: 1000 });
const mac = system('darwin', '/Users/zoë', MAC_TMPDIR, { uid: 501 });
const windows = system('win32', 'C:\\Users\\Zoë B', 'C:\\Users\\Zoë B\\AppData\\Local\\Temp');
const eachOf = (ask) => [linux, mac, windows].map(ask);

describe("a hub's socket", () => {
  const FOLDER = 'smplab-AbC123';
  const parentWith = (temporary, platform = 'darwin') =>
    system(platform, '', temporary).parentForSocketFolder(FOLDER);

  it('lies in the temporary folder while its path has 103 bytes or fewer', () => {
    const longest = '/'.padEnd(103 - `/${FOLDER}/hub`.length, 'x');
    expect(parentWith(MAC_TMPDIR)).toBe(MAC_TMPDIR);
    expect(parentWith(longest)).toBe(longest);
    expect(parentWith(`${longest}x`)).toBe('/tmp');
    expect(parentWith(longest.replace('x', 'é'))).toBe('/tmp');
  });

  it('is a pipe named after its folder on Windows, however deep that lies', () => {
    const deep = 'D:\\'.padEnd(200, 'x');
    expect(parentWith(deep, 'win32')).toBe(deep);
    expect(windows.socketPathIn(`${deep}\\${FOLDER}`)).toBe(`\\\\.\\pipe\\${FOLDER}`);
    expect(mac.socketPathIn(`/tmp/${FOLDER}`)).toBe(`/tmp/${FOLDER}/hub`);
  });

  it("is not looked for in another user's folder", () => {
    expect(eachOf((host) => host.ownsTemporaryFile({ uid: 501 }))).toEqual([false, true, true]);
  });
});

it('keeps caches where each system does, unless the environment names a place', () => {
  expect(eachOf((host) => host.cachesFolder)).toEqual([
    '/home/zoë/.cache',
    '/Users/zoë/Library/Caches',
    'C:\\Users\\Zoë B\\AppData\\Local',
  ]);
  const given = (platform, env) => system(platform, '/home', '', { env }).cachesFolder;
  expect(given('win32', { LOCALAPPDATA: 'D:\\Local' })).toBe('D:\\Local');
  expect(given('darwin', { XDG_CACHE_HOME: '/caches' })).toBe('/caches');
  expect(given('linux', { XDG_CACHE_HOME: '' })).toBe('/home/.cache');
});

it('has an address that keeps other runs out, except on macOS', () => {
  const addresses = eachOf((host) => host.exclusiveAddress('disk'));
  expect(addresses).toEqual(['\0disk', undefined, '\\\\.\\pipe\\disk']);
});

it('knows the null device by each of its names', () => {
  const device = '\\\\.\\nul';
  expect(eachOf((host) => host.nullDeviceFor('NUL'))).toEqual([undefined, undefined, device]);
  const usual = eachOf((host) => host.nullDeviceFor('/dev/null'));
  expect(usual).toEqual(['/dev/null', '/dev/null', device]);
  expect(windows.nullDeviceFor(device)).toBe(device);
  expect(windows.nullDeviceFor('null')).toBeUndefined();
});

it('knows a pipe whose reader has gone', () => {
  expect(eachOf((host) => host.isBrokenPipe({ code: 'EPIPE' }))).toEqual([true, true, true]);
  expect(eachOf((host) => host.isBrokenPipe({ code: 'EOF' }))).toEqual([false, false, true]);
});

describe('signals', () => {
  it('freeze a process, except on Windows', () => {
    expect(eachOf((host) => host.canFreezeProcesses)).toEqual([true, true, false]);
  });

  it.each([
    [{ signal: 'SIGINT' }, [true, true, true]],
    [{ signal: 'SIGHUP' }, [true, true, true]],
    [{ signal: 'SIGBREAK' }, [false, false, true]],
    [{ exitCode: 3221225786 }, [false, false, true]],
    [{ signal: 'SIGKILL' }, [false, false, false]],
    [{ exitCode: 1 }, [false, false, false]],
  ])('tell whether the end %o was asked for', (end, answers) => {
    expect(eachOf((host) => host.wasStopped(end))).toEqual(answers);
  });
});

it.each([
  ['runs/zoë-1.rec', 'runs/zoë-1.rec', 'runs/zoë-1.rec'],
  ['.smplab\\a.rec', "'.smplab\\a.rec'", '".smplab\\a.rec"'],
  ["Zoë's run", "'Zoë'\\''s run'", `"Zoë's run"`],
  ["$it's", "'$it'\\''s'", "'$it''s'"],
])('quotes %s for the shell', (word, onUnix, onWindows) => {
  expect(eachOf((host) => host.shellWord(word))).toEqual([onUnix, onUnix, onWindows]);
});
