#include "plan.h"

/* A zImage takes the start of the window that it runs in as the base of RAM. */
#define WINDOW (128 * MIB)

#define KERNEL_OFFSET    (32 * MIB)  /* saves a zImage from moving itself first */
#define KERNEL_WORKSPACE (256 * KIB) /* after a zImage: its bss, stack and heap */
#define BASE_ALIGNMENT   (2 * MIB)
#define LOW_MEMORY       (760 * MIB) /* what a kernel with the usual 3:1 split maps at once */
#define TABLE_ALIGNMENT  (16 * KIB)

struct planner {
    const struct plan_request *request;
    struct plan *plan;
    struct span_list taken;
};

static void take_all(struct span_list *taken, const struct span_list *spans)
{
    for (uint32_t index = 0; index < spans->count; index++)
        span_list_add(taken, spans->span[index]);
}

static struct span fixed_span(const struct plan_piece *piece)
{
    return span_at(piece->load, piece->fixed ? span_size(piece->source) : 0);
}

static bool is_free(const struct planner *planner, struct span span, uint32_t size)
{
    return span_size(span) == size && span_list_holds(planner->request->ram, span) &&
           !span_list_overlaps(&planner->taken, span);
}

/* Sets where a kernel in this window unpacks, and tells whether it may. */
static bool set_unpack_area(const struct planner *planner, uint32_t window)
{
    const struct span_list *ram = planner->request->ram;
    const struct unpacking *area = &planner->request->unpacking;
    uint32_t base = window;

    /* Where the window does not start in RAM, Linux falls back on the lowest bank. */
    if (!span_list_holds(ram, span_at(window, 1)))
        base = ram->span[0].start + -ram->span[0].start % BASE_ALIGNMENT;
    planner->plan->unpack = span_at(base, area->end);

    /* A guess is too rough to give a window up for, unless there is hardly any RAM in it. */
    const uint32_t size = area->end - area->start;
    if (area->stated)
        return is_free(planner,
                       (struct span){span_at(base, area->start).end, planner->plan->unpack.end},
                       size);
    return size == 0 || span_list_holds(ram, span_at(base, BASE_ALIGNMENT));
}

static bool find_kernel_place(const struct planner *planner, uint32_t window)
{
    const struct plan_request *request = planner->request;
    const uint32_t size = span_size(request->kernel.source);
    const struct span_request wanted = {size + KERNEL_WORKSPACE, PAGE_SIZE, span_at(window, WINDOW),
                                        KERNEL_OFFSET};
    struct span place = {0, 0};

    /* It is best to leave the inputs alone, but they are all read before the kernel moves. */
    for (uint32_t attempt = 0; attempt < 2 && span_size(place) == 0; attempt++) {
        struct span_list taken = planner->taken;

        span_list_add(&taken, planner->plan->unpack);
        span_list_add(&taken, request->stage);
        span_list_add(&taken, fixed_span(&request->initrd));
        span_list_add(&taken, fixed_span(&request->tree));
        if (attempt == 0)
            take_all(&taken, &request->inputs);
        place = span_find(request->ram, &taken, &wanted);
    }
    planner->plan->kernel = span_at(place.start, size);
    return span_size(place) != 0;
}

static const char *place_kernel(const struct planner *planner)
{
    const struct plan_piece *kernel = &planner->request->kernel;
    uint32_t window = planner->request->ram->span[0].start / WINDOW * WINDOW;

    if (kernel->fixed) {
        planner->plan->kernel = fixed_span(kernel);
        if (!is_free(planner, planner->plan->kernel, span_size(kernel->source)))
            return "the kernel's load address is not free RAM";
        return set_unpack_area(planner, kernel->load / WINDOW * WINDOW)
                   ? NULL
                   : "the kernel would unpack outside free RAM";
    }
    do {
        if (set_unpack_area(planner, window) && find_kernel_place(planner, window))
            return NULL;
        window += WINDOW;
    } while (window != 0);
    return "no room for the kernel";
}

/* Takes what the kernel writes to. An address that the FIT asks for overrules a mere guess. */
static void take_kernel(struct planner *planner, bool with_guess)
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

static bool place_fixed(struct planner *planner, const struct plan_piece *piece, struct span *place)
{
    *place = fixed_span(piece);
    if (piece->fixed && !is_free(planner, *place, span_size(piece->source)))
        return false;
    span_list_add(&planner->taken, *place);
    return true;
}

/* Linux's advice is just above the first 128 MiB. With less RAM, as high as that rule gets. */
static bool place_floating(struct planner *planner, struct span *place, uint32_t size,
                           uint32_t alignment)
{
    const struct span_request wanted = {size, alignment,
                                        span_at(planner->plan->unpack.start, LOW_MEMORY), WINDOW};

    *place = span_find(planner->request->ram, &planner->taken, &wanted);
    span_list_add(&planner->taken, *place);
    return span_size(*place) != 0;
}

static bool place_initrd(struct planner *planner)
{
    const struct plan_request *request = planner->request;
    const struct span source = request->initrd.source;
    struct plan *plan = planner->plan;

    if (request->initrd.fixed || span_size(source) == 0)
        return true;
    if (request->initrd_may_stay && is_free(planner, source, span_size(source)) &&
        span_holds(span_at(plan->unpack.start, LOW_MEMORY), source)) {
        plan->initrd = source;
        return true;
    }
    /* It moves before the kernel does, and after everything else has been read. */
    span_list_add(&planner->taken, request->kernel.source);
    return place_floating(planner, &plan->initrd, span_size(source), PAGE_SIZE);
}

static bool place_resident(struct planner *planner)
{
    const struct plan_request *request = planner->request;
    const struct span_request wanted = {request->resident_size, PAGE_SIZE, request->secure_ram, 0};
    const struct span_list secure = {1, {request->secure_ram}};
    struct span *place = &planner->plan->resident;

    if (request->resident_size == 0)
        return true;
    *place = span_find(&secure, &planner->taken, &wanted);
    return span_size(*place) != 0 ||
           place_floating(planner, place, request->resident_size, PAGE_SIZE);
}

/* These are written while the inputs are still needed. */
static bool place_the_rest(struct planner *planner)
{
    const struct plan_request *request = planner->request;
    struct plan *plan = planner->plan;

    take_all(&planner->taken, &request->inputs);
    if (!place_floating(planner, &plan->tree_draft, span_size(request->tree.source), PAGE_SIZE))
        return false;
    if (!request->tree.fixed)
        plan->tree = plan->tree_draft;
    return place_resident(planner) &&
           place_floating(planner, &plan->tables, request->tables_size, TABLE_ALIGNMENT) &&
           place_floating(planner, &plan->shadow, span_size(request->stage), PAGE_SIZE);
}

const char *plan_make(struct plan *plan, const struct plan_request *request)
{
    struct planner planner = {request, plan, request->reserved};

    if (request->ram->count == 0)
        return "the tree has no RAM below 4 GiB";
    const char *problem = place_kernel(&planner);
    if (problem)
        return problem;

    take_kernel(&planner, false);
    if (!place_fixed(&planner, &request->initrd, &plan->initrd))
        return "the initrd's load address is not free RAM";
    if (!place_fixed(&planner, &request->tree, &plan->tree) || plan->tree.start % 8 != 0)
        return "the tree's load address is not free RAM";
    take_kernel(&planner, true);

    span_list_add(&planner.taken, request->stage);
    if (!place_initrd(&planner))
        return "no room for the initrd";
    plan->kernel_first = span_overlaps(plan->initrd, request->kernel.source);
    if (plan->kernel_first && span_overlaps(plan->kernel, request->initrd.source))
        return "kernel and initrd would load over each other";
    return place_the_rest(&planner) ? NULL : "no room for the tree and squib";
}
