// Joins the modules of the command, of the hub and of a CPU, which then start in half the time.
import { build } from 'vite';

/** Only some commands load these. The last two are optional native speed-ups of ws. */
const LEFT_OUT = [
  ...['@observablehq/plot', 'csv-stringify', 'linkedom', 'bullmq', 'ioredis', 'tinypool'],
  ...['prom-client', 'bufferutil', 'utf-8-validate'],
];

for (const folder of ['cli', 'coherence-hub', 'cpu-node']) {
  await build({
    configFile: false,
    logLevel: 'warn',
    ssr: { noExternal: true, external: LEFT_OUT },
    // Its entry for Node loads streams and a native decoder of strings, and frames need neither.
    resolve: { alias: { msgpackr: `${import.meta.dirname}/../node_modules/msgpackr/index.js` } },
    build: {
      ssr: `dist/${folder}/main.js`,
      outDir: `dist/processes/${folder}`,
      // V8 builds a `const` into optimised code, but reads a `var` at each use.
      rolldownOptions: { output: { topLevelVar: false } },
      license: { fileName: 'licences.md' },
    },
  });
}
