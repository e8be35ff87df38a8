/* Hears from the cores that were called. Sets of cores have a bit for each of board.core. */
#ifndef SQUIB_BOOT_CORES_ROLL_CALL_H
#define SQUIB_BOOT_CORES_ROLL_CALL_H

#include "summon.h"

/* Names the boot core, and returns the others, unless they are to be left alone. */
uint32_t roll_call_begin(const struct boot *boot);

/* Waits for the reports and shows them. Returns the cores that can be used. */
uint32_t roll_call_reports(const struct boot *boot, struct summons *summons);

/* Returns those of `cores` that turned off in time. */
uint32_t roll_call_off(const struct boot *boot, const struct summons *summons, uint32_t cores);

#endif
