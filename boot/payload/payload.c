/* Choosing a payload. Nothing is overwritten here, so the next slot can always have its turn. */
#include "boot/boot.h"
#include "arch/resident/cache.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "arch/mmu.h"
#include "boot/stage.h"

/* The loader's tree stays. Otherwise the tree goes with the payload that boots. */
static bool settle_tree(struct boot *boot, struct fit *fit)
{
    const struct fit_image *tree = &boot->payload.part[FIT_TREE];

    if (boot->tree_origin == TREE_LOADER)
        return true;
    if (tree->name)
        return fit_verify_image(fit, tree) && (tree_take(boot, TREE_SLOT, tree->data) ||
                                               fit_refuse(fit, tree->name, "is unusable", NULL));
    return tree_fall_back(boot) ||
           fit_refuse(fit, boot->payload.name, "has no tree, and there is none in r2", NULL);
}

static bool verify_parts(const struct boot *boot, struct fit *fit)
{
    const struct fit_image *part = boot->payload.part;

    return fit_verify_image(fit, &part[FIT_KERNEL]) && fit_verify_image(fit, &part[FIT_RAMDISK]) &&
           (boot->tree_origin != TREE_LOADER || fit_verify_image(fit, &part[FIT_TREE]));
}

static bool accept(struct boot *boot, struct fit *fit, uint32_t address, uint32_t room)
{
    const struct dt_tree *tree = &boot->board.tree;
    struct dt_value compatible = {NULL, 0};

    if (boot->tree_origin == TREE_LOADER)
        compatible = dt_get(tree, tree->root, "compatible");
    if (!fit_open(fit, at_address(address), readable_size(address, room)) ||
        !fit_verify_seal(fit) ||
        !fit_read_configuration(fit, fit_choose(fit, compatible), &boot->payload) ||
        !settle_tree(boot, fit))
        return false;
    boot->fit_span = span_at(address, fit->size);

    /* The plan comes first because the MMU's tables need a place. Damage is the better reason. */
    const char *no_plan = placement_plan(boot);
    if (no_plan)
        return verify_parts(boot, fit) && fit_refuse(fit, "no memory plan:", no_plan, NULL);

    mmu_prepare(boot->plan.tables, &boot->board, boot->fit_span);
    mmu_on();
    const bool verified = verify_parts(boot, fit);
    mmu_off();
    cache_flush(boot->fit_span);
    return verified;
}

bool payload_accept(struct boot *boot, const char *label, uint32_t address, uint32_t room)
{
    struct fit fit;
    const bool accepted = accept(boot, &fit, address, room);

    if (accepted)
        say("%s: %s verified", label, boot->payload.name);
    else
        say("%s: %s %s%s%s", label, fit.fault.subject, fit.fault.cause,
            fit.fault.detail ? ": " : "", fit.fault.detail ? fit.fault.detail : "");
    return accepted;
}

bool payload_from_slots(struct boot *boot)
{
    for (uint32_t index = 0; index < IMAGE_SLOT_COUNT; index++) {
        const struct image_extent *slot = &image_header.slot[index];

        if (slot->size != 0 && payload_accept(boot, index == 0 ? "slot A" : "slot B",
                                              boot->image + slot->offset, slot->size))
            return true;
    }
    return false;
}
