/* This is included before every source, because a call to the C library's fmin or fmax spills all registers. */
#include <math.h>

static inline double inline_fmin(double a, double b) { return b != b ? a : a < b ? a : b; }
static inline double inline_fmax(double a, double b) { return b != b ? a : a > b ? a : b; }
#define fmin inline_fmin
#define fmax inline_fmax
