/** Whether a result is what a test expects. */
import { transactionsOf, type Outcome } from '../../machine/result.js';
import type { LabTest } from './lab-schema.js';

export type Judged = Pick<Outcome, 'verdict' | 'failure' | 'reason' | 'caveats'> &
  Partial<Pick<Outcome, 'bus'>>;

function busExcess({ expect }: LabTest, { bus }: Judged): string | undefined {
  if (!expect.bus) return undefined;
  const counts = { ...bus!, transactions: transactionsOf(bus!) };
  for (const [name, most] of Object.entries(expect.bus)) {
    const count = counts[name as keyof typeof expect.bus];
    if (count > most) return `the bus counted ${count} ${name}, and the most allowed is ${most}`;
  }
  return undefined;
}

/** An answer cannot earn the marks by raising the expected failure itself. */
function isExpected({ failure }: Judged, { expect }: LabTest, answers: readonly string[]): boolean {
  if (expect.failure === undefined || !failure?.message.includes(expect.failure)) return false;
  const file = (failure.file ?? '').replace(/^(\.\.\/)+/, '');
  return !answers.includes(file);
}

/** Why the test earns nothing, if it does not. `headline` is that of the result's report. */
export function shortfall(
  test: LabTest,
  result: Judged,
  headline: string,
  answers: readonly string[],
): string | undefined {
  const { verdict, caveats = [] } = result;
  if (verdict !== 'pass') return isExpected(result, test, answers) ? undefined : headline;
  if (caveats.length > 0) return `it passed only with a caveat: ${caveats[0]}`;
  if (test.expect.failure !== undefined) return `it never happens that ${test.expect.failure}`;
  return busExcess(test, result);
}
