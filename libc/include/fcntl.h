/* Programs include this out of habit. The library has none of its functions. */
#include <sys/types.h>
