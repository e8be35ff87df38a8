#include "summon.h"

#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/resident/state.h"
#include "boot/stage.h"

/* Cores that came from reset wait in entry.S. PSCI firmware would not have let them come. */
static bool uses_pen(const struct boot *boot)
{
    return (image_header.flags & IMAGE_FLAG_FLASH) && boot->handoff != HANDOFF_FIRMWARE;
}

static void write_pen(uint32_t entry, uint32_t check)
{
    const uint32_t call = stage_span().start + PEN_OFFSET + PEN_CALL;

    mmio_write(call, entry);
    mmio_write(call + 4, check);
}

/* A wrong `ranges` can put the window anywhere, and these must not be written over. */
static bool hits_an_input(const struct boot *boot, const struct device *device)
{
    struct span_list inputs = {0};

    span_list_add(&inputs, stage_span());
    placement_list_inputs(boot, &inputs);
    return span_list_overlaps(&inputs, span_at(device->base[0], device->size));
}

static void open_starter(struct starter *starter, const struct boot *boot)
{
    const struct device *device =
        &boot->board.device[boot->handoff == HANDOFF_FIRMWARE ? ROLE_FIRMWARE : ROLE_STARTER];
    const char *cause;

    if (device->driver == NULL || device->problem)
        return;
    starter->method = device->driver->operations;
    starter->tree = &boot->board.tree;
    starter->device = device;
    cause = hits_an_input(boot, device) ? "overlaps the image or the tree"
                                        : starter->method->open(starter);
    /* In Hyp mode, an HVC would come to squib itself. */
    if (!cause && boot->handoff == HANDOFF_FIRMWARE && boot->world == WORLD_HYP &&
        starter->firmware.uses_hvc)
        cause = "cannot use hvc from Hyp";
    if (cause) {
        say_problem(starter->method->name, starter->tree, (struct problem){device->node, cause});
        starter->method = NULL;
    } else {
        say("starting cores through %s", starter->method->name);
    }
}

static struct problem call_core(struct summons *summons, const struct boot *boot, uint32_t index,
                                struct device *releaser)
{
    const struct board_core *core = &boot->board.core[index];
    const struct starter *starter = &summons->starter;
    struct problem problem = {core->node, NULL};

    if (starter->method)
        problem.cause =
            starter->method->call(starter, core->mpidr, &boot->resident->core[index].mailbox);
    else if (!uses_pen(boot))
        problem.cause = "has no way to start";
    if (problem.cause || boot->handoff == HANDOFF_FIRMWARE)
        return problem;
    return release_core(&summons->release[index], &boot->board, core->node, releaser);
}

void summons_send(struct summons *summons, const struct boot *boot, uint32_t cores)
{
    struct device releaser = {0};

    summons->starter.entry = boot->plan.resident.start + RESIDENT_ARRIVE;
    open_starter(&summons->starter, boot);
    if (uses_pen(boot))
        write_pen(summons->starter.entry, ~summons->starter.entry);
    for (uint32_t index = 0; index < boot->board.core_count; index++) {
        if (!(cores >> index & 1))
            continue;
        struct problem problem = call_core(summons, boot, index, &releaser);
        if (problem.cause)
            say_problem(dt_name(&boot->board.tree, boot->board.core[index].node), &boot->board.tree,
                        problem);
        else
            summons->called |= 1U << index;
    }
    cpu_send_event();
    if (summons->starter.method && boot->handoff != HANDOFF_FIRMWARE)
        gic_nudge_others(&boot->resident->gic);
}

void summons_withdraw(const struct summons *summons, const struct boot *boot, bool as_found)
{
    for (uint32_t index = boot->board.core_count; index-- > 0;) {
        if (summons->silent >> index & 1)
            release_undo(&summons->release[index]);
    }
    if (summons->starter.method)
        summons->starter.method->close(&summons->starter, as_found);
    write_pen(0, 0);
}
