/* Some headers of the host come here before they come to features.h. */
#include <features.h>
