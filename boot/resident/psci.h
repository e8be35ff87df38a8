/* PSCI 1.1 and SMCCC 1.1, as far as a board without core power control can go. */
#ifndef SQUIB_BOOT_RESIDENT_PSCI_H
#define SQUIB_BOOT_RESIDENT_PSCI_H

#include "state.h"

/* One call, `call` being r0 to r3. It is the same whether it came by SMC or by HVC. */
int32_t psci_serve(struct resident *state, struct resident_core *self, const uint32_t *call);

#endif
