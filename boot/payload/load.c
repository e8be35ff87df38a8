/* Carries the memory plan out. */
#include "boot/boot.h"
#include "arch/resident/cache.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/tree/kernel_tree.h"
#include "arch/mmu.h"
#include "boot/resident/state.h"
#include "boot/stage.h"

#include <string.h>

void load_tree(struct boot *boot)
{
    const struct plan *plan = &boot->plan;
    struct kernel_tree_changes changes = {
        .boot_core = cpu_affinity(),
        .cmdline = boot_cmdline(boot),
        .initrd = plan->initrd,
        .rewrite_memory = boot->atags.ram.count != 0,
        .add_psci = boot->handoff == HANDOFF_MONITOR,
        .left_out = boot->left_out,
    };

    if (boot->keep_resident && span_list_overlaps(&boot->board.ram, plan->resident))
        changes.reserve = plan->resident;
    if (kernel_tree_write(&boot->board, &changes, at_address(plan->tree_draft.start),
                          span_size(plan->tree_draft)) == 0) {
        say("the edited tree does not fit its place");
        halt();
    }
    cache_flush(plan->tree_draft);
}

static void move_part(struct span part, uint32_t source_offset)
{
    memmove(at_address(part.start), at_address(part.start + source_offset), span_size(part));
}

/* What belongs where the stage runs goes to the shadow, for the resident part to copy last. */
static void move(const struct boot *boot, struct span to, uint32_t from)
{
    const struct span stage = stage_span();
    const struct span hidden = span_shared(to, stage);
    const uint32_t offset = from - to.start;

    if (span_size(hidden) == 0) {
        move_part(to, offset);
        return;
    }
    const struct span below = {to.start, hidden.start};
    const struct span above = {hidden.end, to.end};

    memcpy(at_address(boot->plan.shadow.start + hidden.start - stage.start),
           at_address(hidden.start + offset), span_size(hidden));
    /* Source and destination may overlap, so go in the order that memmove() would. */
    move_part(to.start < from ? below : above, offset);
    move_part(to.start < from ? above : below, offset);
}

void load_payload(struct boot *boot)
{
    const struct plan *plan = &boot->plan;
    const struct fit_image *part = boot->payload.part;
    const struct span kernel = span_of_value(part[FIT_KERNEL].data);
    const struct span initrd =
        part[FIT_RAMDISK].name ? span_of_value(part[FIT_RAMDISK].data) : boot->board.initrd;
    const struct span stage = stage_span();
    const bool shadowed = span_overlaps(stage, plan->kernel) ||
                          span_overlaps(stage, plan->initrd) || span_overlaps(stage, plan->tree);

    mmu_on();
    if (plan->kernel_first)
        move(boot, plan->kernel, kernel.start);
    move(boot, plan->initrd, initrd.start);
    if (!plan->kernel_first)
        move(boot, plan->kernel, kernel.start);
    move(boot, plan->tree, plan->tree_draft.start);
    mmu_off();

    /* What was only read goes too: the kernel reuses that memory, at first with its cache off. */
    const struct span touched[] = {plan->kernel,   plan->initrd, plan->tree, plan->tree_draft,
                                   plan->resident, kernel,       initrd};
    for (uint32_t index = 0; index < sizeof touched / sizeof touched[0]; index++)
        cache_flush(touched[index]);
    if (shadowed) {
        cache_flush(plan->shadow);
        boot->resident->last_copy = stage;
        boot->resident->last_copy_from = plan->shadow.start;
    }
}
