/* Each header of the host's own C library starts by including this, and would not work here. */
#if __INCLUDE_LEVEL__ > 1
#error "the header that includes this one is not in smplab's C library"
#endif
