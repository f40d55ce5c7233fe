/** Whether a result is what a test expects. */
import { formatPlace } from '../../base/errors.js';
import { instructionsOf, transactionsOf } from '../../machine/result.js';
import type { Failure, Outcome } from '../../machine/result.js';
import type { LabTest } from './lab-schema.js';

export type Judged = Pick<Outcome, 'verdict' | 'failure' | 'reason' | 'caveats'> &
  Partial<Pick<Outcome, 'bus' | 'cpus'>>;

function busExcess({ expect }: LabTest, { bus }: Judged): string | undefined {
  if (!expect.bus) return undefined;
  const counts = { ...bus!, transactions: transactionsOf(bus!) };
  for (const [name, most] of Object.entries(expect.bus)) {
    const count = counts[name as keyof typeof expect.bus];
    if (count > most) return `the bus counted ${count} ${name}, and the most allowed is ${most}`;
  }
  return undefined;
}

function instructionExcess({ expect }: LabTest, { cpus = [] }: Judged): string | undefined {
  const { instructions: most = Infinity } = expect;
  const count = instructionsOf(cpus);
  if (count <= most) return undefined;
  return `the CPUs ran ${count} instructions, and the most allowed is ${most}`;
}

/** An answer cannot earn the marks by raising the expected failure itself. */
function isExpected(failure: Failure, { expect }: LabTest, answers: readonly string[]): boolean {
  if (expect.failure === undefined || !failure.message.includes(expect.failure)) return false;
  const isRaised = failure.kind === 'assertion' || failure.kind === 'exception';
  return !(isRaised && answers.includes(failure.file ?? ''));
}

function headlineOf({ message, file, line }: Failure): string {
  return file === undefined ? message : `${message}  (${formatPlace({ file, line })})`;
}

/** Why the test earns nothing, if that is so. `answers` are the student's files. */
export function shortfall(
  test: LabTest,
  result: Judged,
  answers: readonly string[],
): string | undefined {
  const { verdict, failure, reason, caveats = [] } = result;
  if (failure) return isExpected(failure, test, answers) ? undefined : headlineOf(failure);
  if (verdict !== 'pass') return `no verdict: ${reason}`;
  if (caveats.length > 0) return `it passed only with a caveat: ${caveats[0]}`;
  if (test.expect.failure !== undefined) {
    return `it passed, and the test expects a failure that says "${test.expect.failure}"`;
  }
  return busExcess(test, result) ?? instructionExcess(test, result);
}
