/* It has no guard, since NDEBUG may differ each time that it is included. */
_Noreturn void __assert_fail(const char *, const char *, unsigned, const char *);

#undef assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
#define assert(condition) ((condition) ? (void)0 : __assert_fail(#condition, 0, 0, 0))
#endif

#undef static_assert
#define static_assert _Static_assert
