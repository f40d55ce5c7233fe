// Joins the modules of the hub's and of a CPU's process, which then start in half the time.
import { build } from 'vite';

for (const folder of ['coherence-hub', 'cpu-node']) {
  await build({
    configFile: false,
    logLevel: 'warn',
    ssr: {
      // The others are loaded on demand, or are optional native speed-ups of ws.
      external: ['prom-client', 'bufferutil', 'utf-8-validate'],
      noExternal: ['ws', 'msgpackr', 'fastest-levenshtein'],
    },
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
