/* Starts the secondary cores, and hands them to whoever owns them next. */
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/resident/state.h"
#include "roll_call.h"

/* All cores must reach the kernel in one mode: the highest that each of them can get to. */
static enum world choose_kernel_world(const struct boot *boot)
{
    enum world world = boot->world;

    if (boot->handoff == HANDOFF_MONITOR)
        return world_has_hyp() ? WORLD_HYP : WORLD_SVC;
    for (uint32_t index = 0; index < boot->board.core_count; index++) {
        const struct resident_core *core = &boot->resident->core[index];

        if (core->admitted && core->reported_world != WORLD_UNKNOWN && core->reported_world < world)
            world = (enum world)core->reported_world;
    }
    return world;
}

static void give_orders(const struct boot *boot, const struct summons *summons)
{
    struct resident *state = boot->resident;
    const bool by_firmware = summons->starter.method && device_role(summons->starter.device) == ROLE_FIRMWARE;

    state->kernel_world = choose_kernel_world(boot);
    if (boot->world == WORLD_SECURE && state->kernel_world != WORLD_SECURE)
        gic_open_distributor(&state->gic);
    if (by_firmware)
        state->firmware = summons->starter.firmware;
    cpu_barrier();
    state->orders = by_firmware                        ? ORDERS_CALL_CPU_OFF
                    : boot->handoff == HANDOFF_MONITOR ? ORDERS_AWAIT_CPU_ON
                                                       : ORDERS_WATCH_MAILBOX;
    cpu_send_event();
}

/* The resident part's memory is free again only if no core can be in it, or on its way there. */
static bool resident_is_needed(const struct boot *boot, const struct summons *summons,
                               uint32_t usable)
{
    const struct starter *starter = &summons->starter;

    if (!starter->method || device_role(starter->device) != ROLE_FIRMWARE)
        return boot->handoff == HANDOFF_MONITOR || summons->called != 0 || starter->method;
    /* PSCI 0.1 cannot confirm that a core is off. */
    return usable != summons->called || (usable != 0 && starter->device->variant != 0);
}

void cores_start(struct boot *boot)
{
    static const char *const owners[] = {
        [HANDOFF_NONE] = "none, the cores are as found",
        [HANDOFF_MONITOR] = "squib's PSCI 1.1 monitor",
        [HANDOFF_FIRMWARE] = "the PSCI firmware",
        [HANDOFF_MAILBOX] = "the cores wait on their mailbox",
    };
    struct summons summons = {0};

    boot->resident = resident_install(boot);
    const uint32_t secondaries = roll_call_begin(boot);
    if (secondaries != 0)
        summons_send(&summons, boot, secondaries);
    uint32_t usable = roll_call_reports(boot, &summons);

    const bool none_answered = secondaries != 0 && usable == 0;
    summons_withdraw(&summons, boot, none_answered);
    if (none_answered &&
        !(boot->handoff == HANDOFF_MONITOR && handoff_wishes(&boot->board, "psci")))
        boot->handoff = HANDOFF_NONE;
    give_orders(boot, &summons);
    /* A kernel's CPU_ON would fail on a core that is still on its way down. */
    if (boot->handoff == HANDOFF_MONITOR || boot->handoff == HANDOFF_FIRMWARE)
        usable = roll_call_off(boot, &summons, usable);

    boot->left_out = boot->handoff == HANDOFF_NONE ? 0 : secondaries & ~usable;
    boot->keep_resident = resident_is_needed(boot, &summons, usable);
    say("hand-off: %s", owners[boot->handoff]);
}
