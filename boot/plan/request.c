/* Puts this boot's facts to the planner, and shows its answer. */
#include "boot/boot.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/tree/kernel_tree.h"
#include "arch/page_table.h"
#include "boot/stage.h"

struct span span_of_value(struct dt_value value)
{
    return span_at(address_of(value.data), value.size);
}

void placement_list_inputs(const struct boot *boot, struct span_list *list)
{
    const struct dt_tree *tree = &boot->board.tree;

    span_list_add(list, boot->fit_span);
    span_list_add(list, span_at(address_of(tree->blob), tree->total_size));
    span_list_add(list, span_at(boot->atags_address, boot->atags.size));
    span_list_add(list, boot->board.initrd);
    span_list_add(list, span_at(boot->image + image_header.rescue_tree.offset,
                                image_header.rescue_tree.size));
    /* A slot that is refused must leave the other one whole. */
    for (uint32_t index = 0; index < IMAGE_SLOT_COUNT; index++)
        span_list_add(list, span_at(boot->image + image_header.slot[index].offset,
                                    image_header.slot[index].size));
}

void placement_list_reserved(const struct boot *boot, struct span_list *list)
{
    board_list_reserved(&boot->board, list);
    if (boot->resident)
        span_list_add(list, boot->plan.resident);
}

static struct plan_piece piece_of(const struct fit_image *image)
{
    return (struct plan_piece){span_of_value(image->data), image->has_load, image->load};
}

const char *placement_plan(struct boot *boot)
{
    const struct board *board = &boot->board;
    const struct fit_image *part = boot->payload.part;
    struct plan_request request = {
        .ram = &board->ram,
        .stage = stage_span(),
        .kernel = piece_of(&part[FIT_KERNEL]),
        .unpacking = zimage_unpacking(part[FIT_KERNEL].data),
        .initrd = piece_of(&part[FIT_RAMDISK]),
        .tree = piece_of(&part[FIT_TREE]),
        .tables_size = sizeof(struct page_table),
    };

    placement_list_reserved(boot, &request.reserved);
    placement_list_inputs(boot, &request.inputs);
    if (!part[FIT_RAMDISK].name) {
        request.initrd.source = board->initrd;
        request.initrd_may_stay = true;
    }
    request.tree.fixed &= boot->tree_origin == TREE_SLOT;
    request.tree.source = span_at(0, kernel_tree_room(board, boot_cmdline(boot)));
    if (boot->handoff == HANDOFF_MONITOR)
        request.secure_ram = board->secure_ram;
    if (!boot->resident)
        request.resident_size = resident_size(board);

    const uint32_t initrd_size = span_size(request.initrd.source);
    if (initrd_size != 0 && probe_read(request.initrd.source.end - 1, 1) != 0)
        return "the loader's initrd cannot be read";
    return plan_make(&boot->plan, &request);
}

void placement_show(const struct boot *boot)
{
    say_span("plan: unpack  ", boot->plan.unpack);
    if (boot->plan.unpack_in_doubt)
        say("warning: the kernel may unpack outside free RAM");
    say_span("plan: kernel  ", boot->plan.kernel);
    say_span("plan: initrd  ", boot->plan.initrd);
    say_span("plan: tree    ", boot->plan.tree);
    say_span("plan: resident", boot->plan.resident);
}
