/* What PSCI's state changes need from the hardware, in the secure monitor or in Hyp mode. */
#ifndef SQUIB_BOOT_RESIDENT_MONITOR_H
#define SQUIB_BOOT_RESIDENT_MONITOR_H

#include "arch/resident/world.h"
#include "state.h"

struct kernel_entry {
    uint32_t r[3];
    uint32_t address; /* odd for Thumb code */
};

/* From the secure state or Hyp mode: sets this core up, and enters the kernel in `world`. */
_Noreturn void monitor_enter_kernel(struct resident *state, struct resident_core *self,
                                    enum world world, const struct kernel_entry *entry);

/* Reports this core as off, sleeps until monitor_wake(), and enters the kernel. */
_Noreturn void monitor_sleep(struct resident *state, struct resident_core *self);

/* The same for a core that ran the kernel, whose cache has to be dealt with first. */
_Noreturn void monitor_core_off(struct resident *state, struct resident_core *self);

void monitor_wake(const struct resident *state, const struct resident_core *core);

#endif
