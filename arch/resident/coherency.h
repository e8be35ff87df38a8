/* Joining and leaving the cores' coherency, with the errata that go with each. */
#ifndef SQUIB_ARCH_RESIDENT_COHERENCY_H
#define SQUIB_ARCH_RESIDENT_COHERENCY_H

enum coherency { COHERENCY_UNKNOWN, COHERENCY_OFF, COHERENCY_ON };

/* Needs the exception vectors: an earlier stage may have barred the register. */
enum coherency coherency_state(void);

/*
 * These are for the secure state, and do nothing on a CPU that squib does not know. A core joins
 * before any cache or TLB maintenance, as the Cortex-A7 and A53 demand.
 */
void coherency_join(void);
void coherency_leave(void);

#endif
