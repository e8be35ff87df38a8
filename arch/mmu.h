/* The D-cache, for hashing and copying. It works only with the MMU on. */
#ifndef SQUIB_ARCH_MMU_H
#define SQUIB_ARCH_MMU_H

#include "board/board.h"

/* Builds the tables at `tables`, and readies this core's cache. */
void mmu_prepare(struct span tables, const struct board *board, struct span payload);

void mmu_on(void);

/* This flushes the stage's own memory. Flushing all else that was touched is up to the caller. */
void mmu_off(void);

#endif
