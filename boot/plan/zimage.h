/* What a kernel will do to memory when it starts. */
#ifndef SQUIB_BOOT_PLAN_ZIMAGE_H
#define SQUIB_BOOT_PLAN_ZIMAGE_H

#include "fdt/value.h"

/* Offsets from the kernel's base of RAM. Both are 0 for a kernel that is no zImage. */
struct unpacking {
    uint32_t start;
    uint32_t end;
    bool stated; /* by the zImage's table, rather than guessed from its size */
};

struct unpacking zimage_unpacking(struct dt_value kernel);

#endif
