/* A few register writes, worked out by a power driver and made by the monitor when it is asked. */
#ifndef SQUIB_DRIVERS_RESIDENT_SEQUENCE_H
#define SQUIB_DRIVERS_RESIDENT_SEQUENCE_H

#include <stdint.h>

#define SEQUENCE_MAX_STEPS 5U

struct sequence {
    uint32_t count; /* 0 when the board has no such control */
    struct step {
        uint32_t address;
        uint32_t keep; /* the register becomes (old & keep) ^ flip. With 0 it is not read */
        uint32_t flip;
        uint32_t wait_ms; /* afterwards */
    } step[SEQUENCE_MAX_STEPS];
};

/* Returns only if the board did not react. */
void sequence_run(const struct sequence *sequence);

#endif
