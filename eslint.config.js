import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The host's folders, from the top. Each may import from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['library'],
  ['tools'],
  ['analysis'],
  ['engines'],
  ['settings'],
  ['cpu-node', 'coherence-hub', 'compiler'],
  ['dashboard'],
  ['wire'],
  ['machine'],
  ['base'],
];
const HOST = LAYERS.flat();
const GUEST = ['programs', 'libc', 'threads', 'libos', 'kernel', 'guest'];

/** Each folder of `engines/`, with the others that it may use. */
const ENGINES = { check: ['sim', 'recording'], live: [], sim: [], recording: [] };

function withLayersBelow(folder) {
  return [folder, ...LAYERS.slice(LAYERS.findIndex((row) => row.includes(folder)) + 1).flat()];
}

/** Refuses imports that match, whether static, dynamic or of types alone. */
function restrict(files, patterns) {
  const dynamic = patterns.flatMap(({ regex, message }) =>
    ['ImportExpression', 'TSImportType'].map((node) => ({
      selector: `${node}[source.value=/${regex.replaceAll('/', '\\x2F')}/]`,
      message,
    })),
  );
  return {
    files,
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': ['error', ...dynamic],
    },
  };
}

/** Lets `files` import from the `allowed` folders only. */
function layer(files, allowed, ...patterns) {
  const forbidden = [...HOST, ...GUEST].filter((name) => !allowed.includes(name));
  const regex = `^(\\.\\./)+(${forbidden.join('|')})/`;
  const message = `Imports run one way: this layer may use only ${allowed.join(', ')}.`;
  return restrict(files, [{ regex, message }, ...patterns]);
}

function engineLayer(files, allowed) {
  const forbidden = Object.keys(ENGINES).filter((name) => !allowed.includes(name));
  return layer(files, withLayersBelow('engines'), {
    regex: `^(\\.\\.?/)+(${forbidden.join('|')})/`,
    message: 'Inside engines/, only check/ builds on others: on sim/ and recording/.',
  });
}

const noHostModules = { regex: '^[^.]', message: 'Guest code cannot use host modules.' };
const onlyArchitecture = {
  regex: '^\\.\\./machine/(?!(architecture|instruction-set)\\.js$)',
  message: 'Guest code sees only the architecture and the instruction set.',
};
const noInputOutput = {
  regex: '^(ws|pino|execa|node:(fs|net|http|https|child_process|timers|process|os))(/|$)',
  message: 'The CPU and hub cores do no I/O: it belongs in main.ts or process/.',
};

/** Outside its own folder, which `up` leaves, a file may use only what is known to take no lock. */
function noLocks(up) {
  const allowed = '\\.\\./guest/index\\.js|common/(code|object-over|page-directory|refusal)\\.js';
  const regex = `^${up.replaceAll('.', '\\.')}(?!(${allowed})$)`;
  return { regex, message: 'Synthesis takes no lock, so it cannot import code that may.' };
}

/** Keeps what depends on the operating system in one module. */
function onlyHostAsksSystem() {
  const message = 'Only base/host.ts knows which system this is. Ask `host`, or add to it.';
  const ofProcess = ['platform', 'arch', 'getuid', 'geteuid', 'getgid', 'getegid', 'umask'];
  const ofOs = ['default', 'platform', 'type', 'arch', 'homedir', 'userInfo', 'EOL'];
  const paths = Object.entries({ process: ofProcess, os: ofOs, path: ['win32'] }).flatMap(
    ([module, importNames]) =>
      [module, `node:${module}`].map((name) => ({ name, importNames, message })),
  );
  const properties = ofProcess.map((property) => ({ object: 'process', property, message }));
  return {
    ignores: ['base/host.ts', 'tests/**'],
    rules: {
      'no-restricted-properties': ['error', ...properties],
      // The rule without a prefix keeps the layers apart, and can have only one list for a file.
      '@typescript-eslint/no-restricted-imports': ['error', { paths }],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', 'tests/**/fixtures'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['tests/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  onlyHostAsksSystem(),
  HOST.map((folder) => layer([`${folder}/**`], withLayersBelow(folder))),
  engineLayer(['engines/*'], []),
  Object.entries(ENGINES).map(([name, uses]) =>
    engineLayer([`engines/${name}/**`], [name, ...uses]),
  ),
  layer(['compiler/**'], ['compiler', 'machine', 'base']),
  layer(['dashboard/page/**'], ['dashboard', 'machine']),
  ...['cpu-node', 'coherence-hub'].flatMap((core) => [
    layer([`${core}/**`], [core, 'machine', 'base'], noInputOutput),
    layer([`${core}/main.ts`, `${core}/process/**`], withLayersBelow(core)),
  ]),
  layer(['programs/**'], GUEST, noHostModules),
  layer(['kernel/**'], ['kernel', 'guest'], noHostModules),
  layer(['kernel/synthesis/*'], ['kernel', 'guest'], noHostModules, noLocks('../')),
  // Here `../threads/` is the kernel's own. `noLocks` keeps out the library of that name.
  layer(
    ['kernel/synthesis/*/**'],
    ['kernel', 'guest', 'threads'],
    noHostModules,
    noLocks('../../'),
  ),
  layer(['libos/**'], ['libos', 'kernel', 'guest'], noHostModules, {
    regex: '^(\\.\\./)+kernel/(?![^/]+/abi\\.js$)',
    message: "A library OS imports only its kernel's abi module.",
  }),
  layer(['libc/**'], ['libc', 'threads', 'guest', 'machine'], noHostModules, onlyArchitecture),
  layer(['threads/**'], ['threads', 'guest', 'machine'], noHostModules, onlyArchitecture),
  layer(['guest/**'], ['guest', 'machine'], noHostModules, onlyArchitecture),
);
