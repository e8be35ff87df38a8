/* The GICv2's node. resident/gic.c drives it, since the monitor needs it under the kernel. */
#include "board/device.h"

static const struct compatible compatibles[] = {
    {"arm,gic-400", 0},
    {"arm,cortex-a15-gic", 0},
    {"arm,cortex-a9-gic", 0},
    {"arm,cortex-a7-gic", 0},
    {0},
};

DRIVER(gic, ROLE_GIC, 2, compatibles, NULL);
