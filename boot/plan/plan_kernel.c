/* Where the kernel goes, and where it will unpack. */
#include "planner.h"

#define KERNEL_OFFSET    (32 * MIB)  /* saves a zImage from moving itself first */
#define KERNEL_WORKSPACE (256 * KIB) /* after a zImage: its bss, stack and heap */
#define BASE_ALIGNMENT   (2 * MIB)

/* Sets where a kernel in this window unpacks, and tells whether it may. */
static bool set_unpack_area(const struct planner *planner, uint32_t window)
{
    const struct span_list *ram = planner->request->ram;
    const struct unpacking *area = &planner->request->unpacking;
    struct plan *plan = planner->plan;
    uint32_t base = window;

    /* Where the window does not start in RAM, Linux falls back on the lowest bank. */
    if (!span_list_holds(ram, span_at(window, 1)))
        base = ram->span[0].start + -ram->span[0].start % BASE_ALIGNMENT;
    plan->unpack = span_at(base, area->end);

    const struct span written = {span_at(base, area->start).end, plan->unpack.end};
    const bool free = area->end == 0 || plan_is_free(planner, written, area->end - area->start);

    /* A guess is too rough to give a window up for, unless there is hardly any RAM in it. */
    plan->unpack_in_doubt = !free;
    return free || (!area->stated && span_list_holds(ram, span_at(base, BASE_ALIGNMENT)));
}

static bool find_kernel_place(const struct planner *planner, uint32_t window)
{
    const struct plan_request *request = planner->request;
    const uint32_t size = span_size(request->kernel.source);
    const struct span_request wanted = {size + KERNEL_WORKSPACE, PAGE_SIZE,
                                        span_at(window, KERNEL_WINDOW), KERNEL_OFFSET};
    struct span place = {0, 0};

    /* It is best to leave the inputs alone, but they are all read before the kernel moves. */
    for (uint32_t attempt = 0; attempt < 2 && span_size(place) == 0; attempt++) {
        struct span_list taken = planner->taken;

        span_list_add(&taken, planner->plan->unpack);
        span_list_add(&taken, request->stage);
        span_list_add(&taken, plan_fixed_span(&request->initrd));
        span_list_add(&taken, plan_fixed_span(&request->tree));
        if (attempt == 0)
            span_list_add_all(&taken, &request->inputs);
        place = span_find(request->ram, &taken, &wanted);
    }
    planner->plan->kernel = span_at(place.start, size);
    return span_size(place) != 0;
}

const char *plan_place_kernel(const struct planner *planner)
{
    const struct plan_piece *kernel = &planner->request->kernel;
    uint32_t window = planner->request->ram->span[0].start / KERNEL_WINDOW * KERNEL_WINDOW;

    if (kernel->fixed) {
        planner->plan->kernel = plan_fixed_span(kernel);
        if (!plan_is_free(planner, planner->plan->kernel, span_size(kernel->source)))
            return "the kernel's load address is not free RAM";
        return set_unpack_area(planner, kernel->load / KERNEL_WINDOW * KERNEL_WINDOW)
                   ? NULL
                   : "the kernel would unpack outside free RAM";
    }
    do {
        if (set_unpack_area(planner, window) && find_kernel_place(planner, window))
            return NULL;
        window += KERNEL_WINDOW;
    } while (window != 0);
    return "no room for the kernel";
}

void plan_take_kernel(struct planner *planner, bool with_guess)
{
    const struct plan *plan = planner->plan;
    const struct unpacking *area = &planner->request->unpacking;
    const uint32_t size = span_size(plan->kernel) + (area->end != 0 ? KERNEL_WORKSPACE : 0);

    span_list_add(&planner->taken, span_at(plan->kernel.start, size));
    if (!area->stated && !with_guess)
        return;
    span_list_add(&planner->taken, plan->unpack);
    /* A zImage that is in its own way first moves to just above the unpacked kernel. */
    if (span_overlaps(plan->kernel, plan->unpack))
        span_list_add(&planner->taken, span_at(plan->unpack.end, size));
}
