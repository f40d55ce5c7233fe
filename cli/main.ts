#!/usr/bin/env node
import { withTargetBeforeDashboard } from './dashboard.js';
import { reportError } from './errors.js';
import { watchOutput } from './output.js';
import { createProgram } from './program.js';

const args = withTargetBeforeDashboard(process.argv.slice(2));
// Read here, because a usage error must be JSON too, and then the flags were never parsed.
const json = args.includes('--json');

watchOutput();
// Node's own exit status for a crash is 1, which would read as a program that failed.
process.on('uncaughtException', (error) => process.exit(reportError(error, json)));

try {
  await createProgram().parseAsync(args, { from: 'user' });
} catch (error) {
  process.exitCode = reportError(error, json);
}
