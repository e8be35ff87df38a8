#include "roll_call.h"

#include "boot/console/console.h"
#include "arch/cpu.h"
#include "drivers/resident/timer.h"
#include "boot/resident/state.h"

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
    return summons->starter.method && device_role(summons->starter.device) == ROLE_FIRMWARE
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

uint32_t roll_call_begin(const struct boot *boot)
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

uint32_t roll_call_reports(const struct boot *boot, struct summons *summons)
{
    uint32_t usable = 0;

    summons->silent = await(boot, summons, summons->called, has_reported);
    for (uint32_t index = 0; index < boot->board.core_count; index++) {
        struct resident_core *core = &boot->resident->core[index];

        if (summons->silent >> index & 1) {
            say_core(core->mpidr, "does not answer and is left out");
        } else if (summons->called >> index & 1) {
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

uint32_t roll_call_off(const struct boot *boot, const struct summons *summons, uint32_t cores)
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
