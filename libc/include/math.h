#ifndef _SMPLAB_MATH_H
#define _SMPLAB_MATH_H

#define INFINITY __builtin_inff()
#define HUGE_VAL __builtin_huge_val()
#define NAN __builtin_nanf("")
#define M_E 2.718281828459045
#define M_LN2 0.6931471805599453
#define M_PI 3.141592653589793
#define M_PI_2 (M_PI / 2)
#define M_SQRT2 1.4142135623730951

#define isnan(value) __builtin_isnan(value)
#define isinf(value) __builtin_isinf(value)
#define isfinite(value) __builtin_isfinite(value)
#define isnormal(value) __builtin_isnormal(value)
#define signbit(value) __builtin_signbit(value)

double acos(double);
double asin(double);
double atan(double);
double cbrt(double);
double ceil(double);
double cos(double);
double cosh(double);
double exp(double);
double exp2(double);
double expm1(double);
double fabs(double);
double floor(double);
double log(double);
double log10(double);
double log1p(double);
double log2(double);
double nearbyint(double);
double rint(double);
double round(double);
double sin(double);
double sinh(double);
double sqrt(double);
double tan(double);
double tanh(double);
double trunc(double);
double atan2(double, double);
double copysign(double, double);
double fmax(double, double);
double fmin(double, double);
double fmod(double, double);
double hypot(double, double);
double pow(double, double);
double ldexp(double, int);
long lrint(double);
long lround(double);
long long llround(double);

float ceilf(float);
float cosf(float);
float expf(float);
float fabsf(float);
float floorf(float);
float logf(float);
float log2f(float);
float roundf(float);
float sinf(float);
float sqrtf(float);
float tanf(float);
float truncf(float);
float atan2f(float, float);
float fmaxf(float, float);
float fminf(float, float);
float fmodf(float, float);
float powf(float, float);
long lroundf(float);

#endif
