import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../cli/smplab.js';
import { filesUnder, PAGES, readPage } from './pages.js';

const SOURCE_FOLDERS = JSON.parse(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8')).include;
const FILES = [...SOURCE_FOLDERS, 'scripts', 'starter', 'tests', 'docs'].flatMap(filesUnder);
/** Made by a build, or by a command in the user's own folder. */
const GENERATED = /^(dist|vendor|node_modules|\.smplab)\//;

function linksOf({ path, prose }) {
  const targets = [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)];
  return targets.map(([, file, anchor]) => ({
    file: file ? posix.join(posix.dirname(path), file) : path,
    anchor,
  }));
}

/** As GitHub makes them from headings. */
function anchorsOf(file) {
  const { prose } = PAGES.find(({ path }) => path === file) ?? readPage(file);
  const headings = [...prose.matchAll(/^#+ (.*)/gm)].map(([, text]) => text.toLowerCase());
  return headings.map((text) => text.replace(/[^\w -]/g, '').replaceAll(' ', '-'));
}

function resolves({ file, anchor }) {
  return existsSync(join(ROOT, file)) && (!anchor || anchorsOf(file).includes(anchor));
}

/** What `find` gives for each page, with the page's name. */
function onAnyPage(find) {
  return PAGES.flatMap((page) => find(page).map((found) => ({ page: page.path, found })));
}

test('every link and anchor resolves', () => {
  expect(PAGES.flatMap(linksOf).length).toBeGreaterThan(100);
  expect(onAnyPage((page) => linksOf(page).filter((link) => !resolves(link)))).toEqual([]);
});

test('the map leads to every page', () => {
  const mapped = linksOf(readPage('docs/README.md')).map(({ file }) => file);
  const others = PAGES.map(({ path }) => path).filter((path) => !path.endsWith('README.md'));
  expect(others.filter((path) => !mapped.includes(path))).toEqual([]);
});

test('every source file and folder that a page names exists', () => {
  const missing = ({ prose, blocks }) => {
    const named = [...prose.matchAll(/`([\w.][\w./-]*(?:\.ts|\.js|\.md|\/))`/g)];
    // A page may give a path from the folder that it is about, or name a file of its own examples.
    const exists = (name) =>
      existsSync(join(ROOT, name)) ||
      FILES.some((file) => file.endsWith(`/${name.replace(/\/$/, '')}`)) ||
      blocks.some(({ text }) => text.includes(name));
    return named.map(([, name]) => name).filter((name) => !GENERATED.test(name) && !exists(name));
  };
  expect(onAnyPage(missing)).toEqual([]);
});

test('every page that the source names exists', () => {
  const sources = FILES.filter((file) => /\.(tsx?|js|yaml)$/.test(file));
  const missing = sources.flatMap((file) => {
    const pages = readFileSync(join(ROOT, file), 'utf8').match(/docs\/[\w/-]+\.md/g) ?? [];
    return pages.filter((page) => !existsSync(join(ROOT, page))).map((page) => `${file}: ${page}`);
  });
  expect(missing).toEqual([]);
});

test('no command hides from the tests in a block without a language', () => {
  const hiding = ({ language, text }) => language === '' && /^(\$|smplab|npm|npx) /m.test(text);
  expect(onAnyPage(({ blocks }) => blocks.filter(hiding).map(({ place }) => place))).toEqual([]);
});
