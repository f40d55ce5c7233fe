import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { smplab } from '../cli/smplab.js';
import { commandsOf, PAGES, readPage } from './pages.js';
import { follow } from './reader.js';

const pages = PAGES.filter(({ blocks }) => blocks.some(({ language }) => language !== ''));

/** The other programs that a page's examples need, and that this computer lacks. */
function missingFor({ blocks }) {
  const commands = blocks.flatMap(commandsOf).filter(({ isRun }) => isRun);
  const needs = ['curl', 'openssl'].filter((name) =>
    commands.some(({ command }) => command.includes(`${name} `)),
  );
  if (blocks.some(({ language }) => language === 'c')) needs.push('clang');
  return needs.filter((name) => execaSync('which', [name], { reject: false }).failed);
}

test.for(pages.map((page) => [page.path, page]))('%s works as it says', ([, page], { skip }) => {
  const missing = missingFor(page);
  skip(missing.length > 0, `needs ${missing.join(' and ')}`);
  return follow(page);
});

test('the commands that are not run name flags that exist', async () => {
  const helps = new Map();
  const commands = PAGES.flatMap(({ blocks }) => blocks.flatMap(commandsOf));
  for (const { command } of commands.filter(({ isRun }) => !isRun)) {
    const [, name, rest] = /^(?:npx )?smplab (\w+)(.*)/.exec(command) ?? [];
    if (!name) continue;
    if (!helps.has(name)) helps.set(name, (await smplab([name, '--help'])).stdout);
    expect(helps.get(name), command).toContain(`Usage: smplab ${name} `);
    for (const flag of rest.match(/--[a-z-]+/g) ?? []) {
      expect(helps.get(name), command).toContain(`${flag} `);
    }
  }
});

test.for([
  ['a command fails', 'sh', 'smplab nonsense'],
  ['a command that should fail passes', 'sh', 'echo FAIL # FAIL'],
  ['a shown line is not printed', 'console', '$ echo one\ntwo'],
  ['shown lines are out of order', 'console', '$ seq 2\n2\n1'],
  ['an example has a type error', 'ts', "import { word } from 'smplab/guest';\nword(1);"],
])('a page is stale if %s', async ([, language, text]) => {
  const page = readPage('stale.md', `\`\`\`${language}\n${text}\n\`\`\`\n`);
  await expect(follow(page)).rejects.toThrow('stale.md:1');
});
