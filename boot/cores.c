/* Starts the secondary cores, hears their reports, and hands them to whoever owns them next. */
#include "console.h"
#include "cpu.h"
#include "drivers/timer.h"
#include "resident/state.h"
#include "summon.h"

#define DEFAULT_TIMEOUT_MS 1000U

typedef bool core_test(const struct summons *summons, const struct resident_core *core);

static void say_core(uint32_t mpidr, const char *news)
{
    say("core 0x%x %s", mpidr, news);
}

static bool has_reported(const struct summons *summons, const struct resident_core *core)
{
    (void)summons;
    return core->reported_world != WORLD_UNKNOWN;
}

static bool is_off(const struct summons *summons, const struct resident_core *core)
{
    return summons->starter.method == &psci_method
               ? psci_core_is_off(&summons->starter, core->mpidr)
               : core->power == POWER_OFF;
}

/* All cores share one time limit. Returns those of `cores` that did not pass the test in it. */
static uint32_t await(const struct boot *boot, const struct summons *summons, uint32_t cores,
                      core_test *test)
{
    struct deadline deadline = deadline_in(
        dt_get_cell(&boot->board.tree, boot->board.chosen, "squib,timeout-ms", DEFAULT_TIMEOUT_MS));

    for (bool last_look = false; cores != 0 && !last_look;) {
        last_look = deadline_passed(&deadline);
        for (uint32_t index = 0; index < boot->board.core_count; index++) {
            if ((cores >> index & 1) && test(summons, &boot->resident->core[index]))
                cores &= ~(1U << index);
        }
    }
    return cores;
}

static uint32_t list_secondaries(const struct boot *boot)
{
    const struct board *board = &boot->board;
    uint32_t cores = 0;

    say("core 0x%x boots, in %s", cpu_affinity(), world_name(boot->world));
    if (boot->resident->core_count != board->core_count)
        say_core(cpu_affinity(), "has no cpu node");
    for (uint32_t index = 0; index < board->core_count; index++) {
        if (board->core[index].mpidr == cpu_affinity())
            continue;
        if (boot->handoff == HANDOFF_NONE)
            say_core(board->core[index].mpidr, "is not touched");
        else
            cores |= 1U << index;
    }
    return cores;
}

/* Returns the cores that answered and can be used. */
static uint32_t hear_reports(const struct boot *boot, uint32_t called, uint32_t silent)
{
    uint32_t usable = 0;

    for (uint32_t index = 0; index < boot->board.core_count; index++) {
        struct resident_core *core = &boot->resident->core[index];

        if (silent >> index & 1) {
            say_core(core->mpidr, "does not answer and is left out");
        } else if (called >> index & 1) {
            say("core 0x%x is up, in %s, stack 0x%08x", core->mpidr,
                world_name(core->reported_world), core->reported_stack);
            core->admitted =
                boot->handoff != HANDOFF_MONITOR || core->reported_world == WORLD_SECURE;
            if (!core->admitted)
                say_core(core->mpidr, "is not secure and is left out");
            usable |= core->admitted << index;
        }
    }
    if (boot->resident->stranger != RESIDENT_NO_STRANGER)
        say_core(boot->resident->stranger, "came uncalled and is parked");
    return usable;
}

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
    const bool by_firmware = summons->starter.method == &psci_method;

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

/* A kernel's CPU_ON would fail on a core that is still on its way down. */
static uint32_t await_off(const struct boot *boot, const struct summons *summons, uint32_t cores)
{
    const uint32_t stuck = await(boot, summons, cores, is_off);

    for (uint32_t index = 0; index < boot->board.core_count; index++) {
        if (stuck >> index & 1) {
            say_core(boot->board.core[index].mpidr, "does not turn off and is left out");
            boot->resident->core[index].admitted = false;
        }
    }
    return cores & ~stuck;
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
    const uint32_t secondaries = list_secondaries(boot);
    if (secondaries != 0)
        summons_send(&summons, boot, secondaries);
    const uint32_t silent = await(boot, &summons, summons.called, has_reported);
    uint32_t usable = hear_reports(boot, summons.called, silent);

    const bool none_answered = secondaries != 0 && usable == 0;
    summons_withdraw(&summons, boot, silent, none_answered);
    if (none_answered &&
        !(boot->handoff == HANDOFF_MONITOR && handoff_wishes(&boot->board, "psci")))
        boot->handoff = HANDOFF_NONE;
    give_orders(boot, &summons);
    if (boot->handoff == HANDOFF_MONITOR || boot->handoff == HANDOFF_FIRMWARE)
        usable = await_off(boot, &summons, usable);

    boot->left_out = boot->handoff == HANDOFF_NONE ? 0 : secondaries & ~usable;
    /* Its memory is free again only when no core can be in it, or on its way there. */
    if (summons.starter.method == &psci_method)
        boot->keep_resident = usable != summons.called ||
                              (usable != 0 && summons.starter.device->kind == DEVICE_PSCI_0_1);
    else
        boot->keep_resident =
            boot->handoff == HANDOFF_MONITOR || summons.called != 0 || summons.starter.method;
    say("hand-off: %s", owners[boot->handoff]);
}
