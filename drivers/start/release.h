/* `squib,release = <&device offset mask value>`: a register that takes a core out of reset. */
#ifndef SQUIB_DRIVERS_START_RELEASE_H
#define SQUIB_DRIVERS_START_RELEASE_H

#include "board/board.h"

struct release {
    uint32_t address;
    uint32_t mask; /* 0 when nothing was written */
    uint32_t old_value;
};

/*
 * Writes the register of this cpu node, if it has one. Cores mostly share a device, and looking
 * it up costs a pass over the tree, so `device` keeps the last one. It starts zeroed.
 */
struct problem release_core(struct release *release, const struct board *board, dt_node cpu,
                            struct device *device);

/* Gives the masked bits their old value back. */
void release_undo(const struct release *release);

#endif
