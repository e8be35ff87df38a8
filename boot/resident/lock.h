/* Lamport's bakery lock, which needs no exclusive access: each core writes only its own words. */
#ifndef SQUIB_BOOT_RESIDENT_LOCK_H
#define SQUIB_BOOT_RESIDENT_LOCK_H

#include "state.h"

/* This fails only if another core stops while it holds a ticket. */
bool lock_take(struct resident *state, struct resident_core *self);
void lock_give(struct resident_core *self);

#endif
