/** `math.h`. The compiler rounds the result of each function whose name ends in `f`. */
export {
  greater as fmax,
  greater as fmaxf,
  lesser as fmin,
  lesser as fminf,
  roundAway as llround,
  roundAway as lround,
  roundAway as lroundf,
  roundAway as round,
  roundAway as roundf,
  roundToEven as lrint,
  roundToEven as nearbyint,
  roundToEven as rint,
  withSignOf as copysign,
} from './support/numbers.js';

export const { acos, asin, atan, atan2, cbrt, ceil, cos, cosh, exp, expm1, floor, hypot } = Math;
export const { log, log10, log1p, log2, sin, sinh, sqrt, tan, tanh, trunc, abs: fabs } = Math;

/** JavaScript has no number for 1 to an infinite power, and C has. */
export function pow(base: number, power: number): number {
  return base === 1 || (base === -1 && Math.abs(power) === Infinity) ? 1 : base ** power;
}

export function exp2(power: number): number {
  return 2 ** power;
}

export function fmod(dividend: number, divisor: number): number {
  return dividend % divisor;
}

/** In two steps, since the factor may be out of range when the result is not. */
export function ldexp(value: number, power: number): number {
  const half = (power | 0) >> 1;
  return value * 2 ** half * 2 ** ((power | 0) - half);
}

export { atan2 as atan2f, ceil as ceilf, cos as cosf, exp as expf, fabs as fabsf, floor as floorf };
export { fmod as fmodf, log as logf, log2 as log2f, pow as powf, sin as sinf, sqrt as sqrtf };
export { tan as tanf, trunc as truncf };
