const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const WHOLE = new Intl.NumberFormat('en');

export function compact(number: number): string {
  return COMPACT.format(number);
}

export function whole(number: number): string {
  return WHOLE.format(number);
}

/** Steps are shown from 1. One that counts from the end is negative, and the last is −1. */
export function stepNumber(step: number): string {
  return step < 0 ? `−${whole(-step)}` : whole(step + 1);
}

/** With enough digits to tell apart two times that are `precisionMs` apart. */
export function duration(ms: number, precisionMs = Math.abs(ms) / 100): string {
  if (ms === 0) return '0';
  const size = Math.abs(ms);
  const [unit, scale] = size >= 1000 ? ['s', 1000] : size >= 1 ? ['ms', 1] : ['µs', 0.001];
  const digits = Math.min(9, Math.max(0, Math.ceil(-Math.log10(precisionMs / scale) - 1e-9)));
  return `${(ms / scale).toFixed(digits)} ${unit}`;
}

export function place({ file, line }: { file?: string; line?: number }): string {
  return file === undefined ? '' : `${file.split('/').slice(-2).join('/')}:${line}`;
}

export function cpuList(cpus: readonly number[]): string {
  return cpus.length === 0 ? 'nobody' : `CPU ${cpus.join(', ')}`;
}
