import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, smplab } from '../cli/smplab.js';
import { scratchFolder } from '../support/scratch.js';

test.for([
  ['unix', 'a request has arrived\n'],
  ['fiasco', '5\n'],
  ['synthesis', 'hello\n'],
  ['composite', '5\n'],
])("the example of smplab/%s runs in a folder of the user's own", async ([kernel, printed]) => {
  const page = readFileSync(join(ROOT, 'docs/kernels', `${kernel}.md`), 'utf8');
  const [, example] = /`first\.ts`[^]*?```ts\n([^]*?)```/.exec(page);
  expect(example).toContain(`from 'smplab/${kernel}'`);
  const cwd = scratchFolder({ 'first.ts': example });
  const { stdout } = await smplab(['run', 'first.ts', '--engine=sim', '--json'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'pass', console: printed });
});
