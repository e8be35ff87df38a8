/* A clock whose rate is its node's `clock-frequency`. */
#include "board/device.h"

static const struct compatible compatibles[] = {{"fixed-clock", 0}, {0}};

DRIVER(fixed_clock, ROLE_CLOCK, 0, compatibles, NULL);
