/* Where everything goes around the kernel. */
#include "planner.h"

#define LOW_MEMORY      (760 * MIB) /* what a kernel with the usual 3:1 split maps at once */
#define TABLE_ALIGNMENT (16 * KIB)

struct span plan_fixed_span(const struct plan_piece *piece)
{
    return span_at(piece->load, piece->fixed ? span_size(piece->source) : 0);
}

bool plan_is_free(const struct planner *planner, struct span span, uint32_t size)
{
    return span_size(span) == size && span_list_holds(planner->request->ram, span) &&
           !span_list_overlaps(&planner->taken, span);
}

static bool place_fixed(struct planner *planner, const struct plan_piece *piece, struct span *place)
{
    *place = plan_fixed_span(piece);
    if (piece->fixed && !plan_is_free(planner, *place, span_size(piece->source)))
        return false;
    span_list_add(&planner->taken, *place);
    return true;
}

/* Linux's advice is just above the first 128 MiB. With less RAM, as high as that rule gets. */
static bool place_floating(struct planner *planner, struct span *place, uint32_t size,
                           uint32_t alignment)
{
    const struct span_request wanted = {
        size, alignment, span_at(planner->plan->unpack.start, LOW_MEMORY), KERNEL_WINDOW};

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
    if (request->initrd_may_stay && plan_is_free(planner, source, span_size(source)) &&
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

    span_list_add_all(&planner->taken, &request->inputs);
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
    const char *problem = plan_place_kernel(&planner);
    if (problem)
        return problem;

    /* An address that the FIT asks for overrules a mere guess. */
    plan_take_kernel(&planner, false);
    if (!place_fixed(&planner, &request->initrd, &plan->initrd))
        return "the initrd's load address is not free RAM";
    if (!place_fixed(&planner, &request->tree, &plan->tree) || plan->tree.start % 8 != 0)
        return "the tree's load address is not free RAM";
    plan_take_kernel(&planner, true);

    span_list_add(&planner.taken, request->stage);
    if (!place_initrd(&planner))
        return "no room for the initrd";
    plan->kernel_first = span_overlaps(plan->initrd, request->kernel.source);
    if (plan->kernel_first && span_overlaps(plan->kernel, request->initrd.source))
        return "kernel and initrd would load over each other";
    return place_the_rest(&planner) ? NULL : "no room for the tree and squib";
}
