/* What the two halves of the planner share. */
#ifndef SQUIB_BOOT_PLAN_PLANNER_H
#define SQUIB_BOOT_PLAN_PLANNER_H

#include "plan.h"

/* A zImage takes the start of the window that it runs in as the base of RAM. */
#define KERNEL_WINDOW (128 * MIB)

struct planner {
    const struct plan_request *request;
    struct plan *plan;
    struct span_list taken;
};

/* Empty for a piece that may go anywhere. */
struct span plan_fixed_span(const struct plan_piece *piece);

/* Whether all `size` bytes of the span are RAM that is not taken. */
bool plan_is_free(const struct planner *planner, struct span span, uint32_t size);

/* Sets the plan's `kernel` and `unpack`. Returns NULL, or why it cannot. */
const char *plan_place_kernel(const struct planner *planner);

/* Takes what the kernel writes to, and `with_guess` also what it is only thought to. */
void plan_take_kernel(struct planner *planner, bool with_guess);

#endif
