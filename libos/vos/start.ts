import { SELF } from '../../kernel/xok/abi.js';
import { mapNewPage } from './memory/pager.js';
import { attach } from './memory/sbuf.js';
import { cpusAround, giveQuanta } from './placement.js';
import { askProcd } from './procd/client.js';
import { procd } from './procd/server.js';
import { exit } from './process/exit.js';
import { openOwnEntry } from './process/fork.js';
import { LIBRARY_PAGES, OWN, thisProcess } from './state.js';
import { installUpcalls } from './upcalls.js';
import { startEnv, xok } from './xok.js';

/** The kernel's first environment starts procd, gives it the root capability, and becomes pid 2. */
export async function start(main: () => Promise<number | void>): Promise<never> {
  const server = await xok.envAlloc(OWN);
  for (const e of [SELF, server]) for (const page of LIBRARY_PAGES) await mapNewPage(e, page);
  await xok.capGrant(OWN, server, OWN, OWN);
  await giveQuanta(OWN, server, cpusAround(0));
  await startEnv(OWN, server, procd);
  await thisProcess.procd.store(server);

  const [table] = await askProcd('adoptFirst');
  await thisProcess.processTable.store(await attach(table, 'read'));
  await openOwnEntry();
  await installUpcalls();
  return exit((await main()) ?? 0);
}
