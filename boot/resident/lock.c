#include "lock.h"

#include "arch/cpu.h"
#include "drivers/resident/timer.h"

/* The lock is held for microseconds. */
#define TIMEOUT_MS 5000U

static void draw_ticket(struct resident *state, struct resident_core *self)
{
    uint32_t highest = 0;

    self->choosing = 1;
    cpu_barrier();
    for (uint32_t index = 0; index < state->core_count; index++) {
        uint32_t ticket = state->core[index].ticket;
        highest = ticket > highest ? ticket : highest;
    }
    self->ticket = highest + 1;
    cpu_barrier();
    self->choosing = 0;
    cpu_barrier();
}

static bool goes_first(const struct resident_core *other, const struct resident_core *self)
{
    if (other->choosing)
        return true;
    cpu_barrier();
    const uint32_t ticket = other->ticket;
    return ticket != 0 && (ticket < self->ticket || (ticket == self->ticket && other < self));
}

bool lock_take(struct resident *state, struct resident_core *self)
{
    struct deadline deadline = deadline_in(TIMEOUT_MS);

    draw_ticket(state, self);
    for (uint32_t index = 0; index < state->core_count; index++) {
        while (goes_first(&state->core[index], self)) {
            if (deadline_passed(&deadline)) {
                lock_give(self);
                return false;
            }
        }
    }
    cpu_barrier();
    return true;
}

void lock_give(struct resident_core *self)
{
    cpu_barrier();
    self->ticket = 0;
}
