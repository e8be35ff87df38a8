/* The stage's side of the resident part: installing it, and leaving through it. */
#include "boot/boot.h"
#include "arch/resident/cache.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/resident/state.h"
#include "drivers/power/power.h"
#include "boot/stage.h"

#include <string.h>

/* The state of the copy lies where the original ends. */
extern const uint8_t resident_start[], resident_end[];

static uint32_t code_size(void)
{
    return address_of(resident_end) - address_of(resident_start);
}

/* A boot core without a cpu node gets a record after the others. */
static uint32_t boot_core_index(const struct board *board)
{
    uint32_t index = 0;

    while (index < board->core_count && board->core[index].mpidr != cpu_affinity())
        index++;
    return index;
}

static uint32_t record_count(const struct board *board)
{
    return board->core_count + (boot_core_index(board) == board->core_count);
}

uint32_t resident_size(const struct board *board)
{
    uint32_t size = code_size() + RESIDENT_STATE_SIZE + record_count(board) * RESIDENT_CORE_SIZE;
    return size + -size % PAGE_SIZE;
}

static void find_gic(struct resident *state, const struct board *board)
{
    const struct device *device = &board->device[ROLE_GIC];
    const struct gic gic = {.distributor = device->base[0], .cpu_interface = device->base[1]};

    if (device->driver == NULL || device->problem)
        return;
    if (gic_answers(&gic))
        state->gic = gic;
    else
        say_problem("GIC", &board->tree, (struct problem){device->node, "does not answer"});
}

static void find_power_line(struct sequence *line, const struct board *board,
                            enum device_role role)
{
    struct problem problem = power_prepare(line, board, role);

    if (problem.cause)
        say_problem("power control", &board->tree, problem);
}

static void equip_monitor(struct resident *state, const struct boot *boot)
{
    const struct board *board = &boot->board;

    find_power_line(&state->power_off, board, ROLE_POWER_OFF);
    find_power_line(&state->reset, board, ROLE_RESET);
    state->bank_count = board->ram.count;
    memcpy(state->bank, board->ram.span, board->ram.count * sizeof *state->bank);
    if (!state->gic.distributor)
        say("warning: no GICv2, so interrupts stay secure");
    if (cpu_has_timer() && boot->counter_hz == 0)
        say("warning: no CNTFRQ, and no timer clock-frequency");
}

struct resident *resident_install(const struct boot *boot)
{
    const struct board *board = &boot->board;
    const struct span place = boot->plan.resident;
    struct resident *state = at_address(place.start + code_size());

    memcpy(at_address(place.start), resident_start, code_size());
    memset(state, 0, sizeof *state);
    state->core_count = record_count(board);
    state->stranger = RESIDENT_NO_STRANGER;
    state->own = place;
    state->counter_hz = boot->counter_hz;
    for (uint32_t index = 0; index < state->core_count; index++) {
        memset(&state->core[index], 0, offsetof(struct resident_core, stack));
        state->core[index].mpidr =
            index < board->core_count ? board->core[index].mpidr : cpu_affinity();
    }
    state->core[boot_core_index(board)].admitted = true;
    state->core[boot_core_index(board)].power = POWER_ON;
    if (boot->handoff == HANDOFF_MONITOR || boot->handoff == HANDOFF_MAILBOX)
        find_gic(state, board);
    if (boot->handoff == HANDOFF_MONITOR)
        equip_monitor(state, boot);
    cache_flush(place);
    cache_discard_instructions();
    return state;
}

void resident_enter_kernel(const struct boot *boot)
{
    typedef void leave_function(uint32_t kernel, uint32_t tree);
    leave_function *leave = at_address(boot->plan.resident.start + RESIDENT_LEAVE);
    const uint32_t entry = boot->plan.kernel.start + boot->payload.part[FIT_KERNEL].entry_offset;

    say("entering the kernel at 0x%08x in %s", entry, world_name(boot->resident->kernel_world));
    console_drain();
    if (boot->world == WORLD_HYP)
        world_svc_to_hyp();
    leave(entry, boot->plan.tree.start);
    __builtin_unreachable();
}
