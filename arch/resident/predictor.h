/*
 * Against Spectre v2, a Cortex-A57 or A72 empties its branch predictor when the MMU is turned on
 * and off. The monitor runs without one, so it keeps the smallest map that there is for this alone.
 */
#ifndef SQUIB_ARCH_RESIDENT_PREDICTOR_H
#define SQUIB_ARCH_RESIDENT_PREDICTOR_H

#include <stdint.h>

struct predictor_map {
    uint64_t room[12]; /* for four descriptors on a 64-byte boundary */
};

/* For the secure state, on each core, before SCR.NS is set. */
void predictor_prepare(struct predictor_map *map);

/* For monitor mode. */
void predictor_empty(void);

#endif
