// Plants bugs in the kernels one at a time, and counts those that the tests' searches catch.
// See docs/reference/testing.md.
//
//   --seed, --share  Draw the sample: the same share of each rule's sites in each kernel.
//   --seconds        The CPU time after which no further search is tried on a bug.
//   --survivors      Leaves out the bugs that were caught last time, or that are harmless.
//   --scenes         Leaves out the built-ins, which take most of the time.
//   --list           Names the sites, and plants nothing.
//
// A bug that does not compile is not caught.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import process from 'node:process';
import { parseArgs } from 'node:util';
import { fromPackagePath } from '../../dist/compiler/paths.js';
import { SEARCHES } from '../../tests/programs/searches/index.js';
import { SCENES } from '../../tests/programs/searches/scenes.js';
import { HARMLESS } from './harmless.js';
import { Images } from './images.js';
import { entryOf, failureOf } from './search.js';
import { findClassicSites, findSites, plant, sample } from './sites.js';
import { cpuSeconds, survey } from './survey.js';

const USAGE = `Usage: npm run mutate -- [--seed N] [--share FRACTION] [--seconds N] [--survivors] [--scenes] [--list] [SITE…]
A SITE is any part of a site's name, such as kernel/unix or :fence.`;
const REQUIRED_SCORE = 0.9;
const NOTES_FILE = fromPackagePath('node_modules/.cache/mutate.json');

function say(line) {
  process.stdout.write(`${line}\n`);
}

function refuse(problem) {
  process.stderr.write(`${problem}\n${USAGE}\n`);
  process.exit(3);
}

function readArguments() {
  const options = {
    seed: { type: 'string', default: '1' },
    share: { type: 'string', default: '0.36' },
    seconds: { type: 'string', default: '10' },
    survivors: { type: 'boolean' },
    scenes: { type: 'boolean' },
    list: { type: 'boolean' },
  };
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    for (const name of ['seed', 'share', 'seconds']) {
      if (!(Number(values[name]) > 0)) throw new Error(`--${name} takes a number above 0.`);
      values[name] = Number(values[name]);
    }
    return { ...values, parts: positionals };
  } catch (error) {
    return refuse(error.message);
  }
}

/** What earlier runs learnt: each search's survey, and the search that caught each site, or null. */
function readNotes() {
  if (!existsSync(NOTES_FILE)) return { surveys: {}, catchers: {} };
  return JSON.parse(readFileSync(NOTES_FILE, 'utf8'));
}

function saveNotes() {
  mkdirSync(dirname(NOTES_FILE), { recursive: true });
  writeFileSync(NOTES_FILE, JSON.stringify(notes));
}

function chooseSites({ seed, share, survivors, parts }) {
  const named = (part) => {
    const found = everySite.filter(({ name }) => name.includes(part));
    return found.length > 0 ? found : refuse(`No site has "${part}" in its name.`);
  };
  const chosen =
    parts.length > 0
      ? [...new Set(parts.flatMap(named))]
      : [...classicSites, ...sample(ruleSites, share, seed)];
  const hasSurvived = ({ name }) => !notes.catchers[name] && !(name in HARMLESS);
  return survivors ? chosen.filter(hasSurvived) : chosen;
}

/** First the search that caught this site before, then those that did well in its file, then the cheapest. */
function searchesFor(site) {
  const neighbours = everySite.filter(({ file }) => file === site.file);
  const rankOf = ({ name }) => {
    if (notes.catchers[site.name] === name) return 0;
    const hasCaught = neighbours.some((neighbour) => notes.catchers[neighbour.name] === name);
    return notes.surveys[name].seconds / (hasCaught ? 10 : 1);
  };
  const serves = ({ name }) => {
    const { failure, reaches } = notes.surveys[name];
    return !failure && reaches.includes(site.name);
  };
  return available.filter(serves).sort((a, b) => rankOf(a) - rankOf(b));
}

async function judge(site, seconds) {
  const searches = searchesFor(site);
  if (searches.length === 0) return { outcome: 'survived', detail: 'no search reaches it' };
  const deadline = cpuSeconds() + seconds;
  const imageOf = images.with([[site.file, plant(site)]]);
  let tried = 0;
  for (const search of searches) {
    tried++;
    const failure = await failureOf(search, imageOf);
    if (failure) return { outcome: 'caught', by: search.name, detail: failure.split('\n')[0] };
    // One search is a check on the claim, and more would only use up the time.
    if (site.name in HARMLESS || cpuSeconds() > deadline) break;
  }
  return {
    outcome: 'survived',
    detail: `${tried} of the ${searches.length} searches that reach it`,
  };
}

/** A bug that cannot be compiled, or that breaks the emulator, has not been caught. */
async function tryOut(site, seconds) {
  const result = await judge(site, seconds).catch((error) => ({
    outcome: 'error',
    detail: error.message,
  }));
  const reason = result.outcome === 'survived' && HARMLESS[site.name];
  return { ...site, ...result, ...(reason && { outcome: 'harmless', detail: reason }) };
}

function sayScores(results, key) {
  say('');
  for (const group of new Set(results.map((result) => result[key]))) {
    sayScore(
      group,
      results.filter((result) => result[key] === group),
    );
  }
}

function sayScore(title, results) {
  const count = (wanted) => results.filter(({ outcome }) => outcome === wanted).length;
  const score = count('caught') / results.length;
  const rest = `${count('harmless')} harmless, ${count('survived') + count('error')} unexplained`;
  const caught = `${count('caught')} of ${results.length} caught (${(100 * score).toFixed(1)}%)`;
  say(`${title.padEnd(12)} ${caught}, ${rest}`);
  return score;
}

const settings = readArguments();
const notes = readNotes();
const ruleSites = findSites();
const classicSites = findClassicSites();
const everySite = [...classicSites, ...ruleSites];
const chosen = chooseSites(settings);
if (settings.list) {
  for (const { name, line } of chosen) say(`${name} (line ${line})`);
  process.exit(0);
}

const isComplete = settings.parts.length === 0 && !settings.survivors && !settings.scenes;
const available = settings.scenes ? SCENES : SEARCHES;
const images = new Images([...new Set(available.map(entryOf))]);
const faults = Object.keys(HARMLESS)
  .filter((name) => !everySite.some((site) => site.name === name))
  .map((name) => `harmless.js lists ${name}, which is no site`);

say(`Running ${available.length} searches on the code as it is…`);
for await (const [{ name }, findings] of survey(available, images, everySite, notes.surveys)) {
  notes.surveys[name] = findings;
  saveNotes();
  if (findings.failure) faults.push(`${name} fails with no bug planted: ${findings.failure}`);
}
for (const fault of faults) say(fault);

say(`Planting ${chosen.length} bugs, of the ${everySite.length} that are possible…`);
const results = [];
for (const site of chosen) {
  const result = await tryOut(site, settings.seconds);
  const { outcome, name, line, by, detail } = result;
  say(`${outcome.padEnd(8)} ${name} (line ${line}): ${by ? `${by}: ` : ''}${detail}`);
  if (by && name in HARMLESS) faults.push(`harmless.js lists ${name}, which was caught`);
  notes.catchers[name] = by ?? null;
  saveNotes();
  results.push(result);
}

const scored = results.filter(({ rule }) => rule !== 'classic');
sayScores(scored, 'kernel');
sayScores(results, 'rule');
say('');
if (scored.length > 0 && sayScore('By rule', scored) < REQUIRED_SCORE && isComplete) {
  faults.push(`fewer than ${100 * REQUIRED_SCORE}% were caught`);
}
const unexplained = results.filter(({ outcome }) => ['survived', 'error'].includes(outcome));
if (unexplained.length > 0) faults.push(`${unexplained.length} neither caught nor harmless`);
say(`That took ${Math.round(cpuSeconds())} s of CPU time.`);
for (const fault of faults) say(`FAIL  ${fault}`);
process.exitCode = faults.length > 0 ? 1 : 0;
