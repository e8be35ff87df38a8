/* The secure monitor: what PSCI's state changes need from the hardware. */
#ifndef SQUIB_BOOT_RESIDENT_MONITOR_H
#define SQUIB_BOOT_RESIDENT_MONITOR_H

#include "state.h"

struct kernel_entry {
    uint32_t r[3];
    uint32_t address; /* odd for Thumb code */
};

/* From secure SVC or monitor mode: sets this core up and enters the non-secure kernel. */
_Noreturn void monitor_enter_kernel(struct resident *state, struct resident_core *self,
                                    const struct kernel_entry *entry);

/* Reports this core as off, sleeps until monitor_wake(), and enters the kernel. */
_Noreturn void monitor_sleep(struct resident *state, struct resident_core *self);

/* The same for a core that ran the kernel, whose cache has to be dealt with first. */
_Noreturn void monitor_core_off(struct resident *state, struct resident_core *self);

void monitor_wake(const struct resident *state, const struct resident_core *core);

/* One PSCI or SMCCC call, `call` being r0 to r3. This touches no hardware itself. */
int32_t psci_serve(struct resident *state, struct resident_core *self, const uint32_t *call);

/* Lamport's bakery lock. Taking it fails only if another core stops while it holds a ticket. */
bool lock_take(struct resident *state, struct resident_core *self);
void lock_give(struct resident_core *self);

#endif
