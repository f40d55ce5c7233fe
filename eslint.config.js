import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const HOST = ['cli', 'dashboard', 'engines', 'cpu-node', 'coherence-hub', 'compiler', 'machine'];
const GUEST = ['programs', 'libos', 'kernel', 'guest'];

/** Lets `files` import from their own layer and the `allowed` ones only. */
function layer(files, allowed, ...patterns) {
  const forbidden = [...HOST, ...GUEST].filter((name) => !allowed.includes(name));
  const regex = `^(\\.\\./)+(${forbidden.join('|')})/`;
  const message = `Imports run one way: this layer may use only ${allowed.join(', ')}.`;
  return {
    files,
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }, ...patterns] }] },
  };
}

const noHostModules = { regex: '^[^.]', message: 'Guest code cannot use host modules.' };
const noInputOutput = {
  regex: '^(ws|pino|execa|node:(fs|net|http|https|child_process|timers|process|os))(/|$)',
  message: 'The CPU and hub cores do no I/O: it belongs in main.ts or process/.',
};

/** Outside its own folder, which `up` leaves, a file may use only what is known to take no lock. */
function noLocks(up) {
  const allowed = '\\.\\./guest/index\\.js|common/(code|object-over|page-directory)\\.js';
  const regex = `^${up.replaceAll('.', '\\.')}(?!(${allowed})$)`;
  return { regex, message: 'Synthesis takes no lock, so it cannot import code that may.' };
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
  layer(['cli/**'], ['cli', 'engines', 'machine']),
  layer(['dashboard/**'], ['dashboard', 'machine']),
  layer(['engines/**'], ['engines', 'cpu-node', 'coherence-hub', 'compiler', 'machine']),
  layer(['compiler/**'], ['compiler', 'machine']),
  layer(['machine/**'], ['machine']),
  ...['cpu-node', 'coherence-hub'].flatMap((core) => [
    layer([`${core}/**`], [core, 'machine'], noInputOutput),
    layer([`${core}/main.ts`, `${core}/process/**`], [core, 'machine']),
  ]),
  layer(['programs/**'], GUEST, noHostModules),
  layer(['kernel/**'], ['kernel', 'guest'], noHostModules),
  layer(['kernel/synthesis/*'], ['kernel', 'guest'], noHostModules, noLocks('../')),
  layer(['kernel/synthesis/*/**'], ['kernel', 'guest'], noHostModules, noLocks('../../')),
  layer(['libos/**'], ['libos', 'kernel', 'guest'], noHostModules, {
    regex: '^(\\.\\./)+kernel/(?![^/]+/abi\\.js$)',
    message: "A library OS imports only its kernel's abi module.",
  }),
  layer(['guest/**'], ['guest', 'machine'], noHostModules, {
    regex: '^\\.\\./machine/(?!(architecture|instruction-set)\\.js$)',
    message: 'Guest code sees only the architecture and the instruction set.',
  }),
);
