import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../cli/smplab.js';
import { scratchFolder } from '../support/scratch.js';
import { installationAt } from './installation.js';
import { SURFACES } from './surface/index.js';

const SETS = join(import.meta.dirname, 'fixtures');
/** Finding these takes many runs, so they are in the thorough tier. */
const SLOW_SURFACES = ['control-api', 'results'];

export const today = installationAt(ROOT);
export const RELEASES = readdirSync(SETS);

export function setOf(release) {
  const set = join(SETS, release);
  const load = (name) => JSON.parse(readFileSync(join(set, name), 'utf8'));
  const surfaces = readdirSync(join(set, 'surface')).map((file) => file.replace('.json', ''));

  function copyOfSet() {
    const folder = scratchFolder();
    cpSync(set, folder, { recursive: true });
    return folder;
  }

  async function goneFrom(surface) {
    const found = await SURFACES[surface](today, copyOfSet());
    return Object.entries(load(`surface/${surface}.json`)).flatMap(([name, lines]) =>
      lines.filter((line) => !found[name]?.includes(line)).map((line) => `${name}: ${line}`),
    );
  }

  return {
    set,
    expected: load('expected.json'),
    quickSurfaces: surfaces.filter((surface) => !SLOW_SURFACES.includes(surface)),
    slowSurfaces: surfaces.filter((surface) => SLOW_SURFACES.includes(surface)),
    copyOfSet,
    goneFrom,
  };
}
