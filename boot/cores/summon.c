#include "summon.h"

#include "boot/console/console.h"
#include "boot/stage.h"

/* Cores that came from reset wait in entry.S. PSCI firmware would not have let them come. */
static bool uses_pen(const struct summons *summons)
{
    return (image_header.flags & IMAGE_FLAG_FLASH) && !summons->by_firmware;
}

static uint32_t pen_word(uint32_t offset)
{
    return stage_span().start + PEN_OFFSET + offset;
}

static void write_pen(uint32_t entry, uint32_t check)
{
    mmio_write(pen_word(PEN_ENTRY), entry);
    mmio_write(pen_word(PEN_CHECK), check);
}

/* A wrong `ranges` can put the window anywhere, and these must not be written over. */
static __attribute__((noinline)) bool
hits_an_input(const struct device *device, const struct site *site, const struct arrival *arrival)
{
    struct span_list inputs = {0};

    span_list_add(&inputs, stage_span());
    site_list_inputs(site, arrival, &inputs);
    return span_list_overlaps(&inputs, span_at(device->base[0], device->size));
}

static void open_starter(struct summons *summons, const struct site *site,
                         const struct arrival *arrival)
{
    const struct device *device =
        &site->board.device[summons->by_firmware ? ROLE_FIRMWARE : ROLE_STARTER];
    struct starter *starter = &summons->starter;

    if (!device_is_usable(device))
        return;
    starter->method = device->driver->operations;
    starter->tree = &site->board.tree;
    starter->device = device;
    starter->protocol = site->settings.protocol;
    starter->is_in_hyp = arrival->world == WORLD_HYP;

    const char *cause = hits_an_input(device, site, arrival) ? "overlaps the image or the tree"
                                                             : starter->method->open(starter);

    if (cause) {
        say_problem(starter->method->name, starter->tree, (struct problem){device->node, cause});
        starter->method = NULL;
    } else {
        say("starting cores through %s", starter->method->name);
    }
}

static struct problem call_core(struct summons *summons, uint32_t index)
{
    const struct board_core *core = &summons->board->core[index];
    const struct starter *starter = &summons->starter;
    struct problem problem = {core->node, NULL};

    if (starter->method)
        problem.cause =
            starter->method->call(starter, core->mpidr, &summons->state->core[index].mailbox);
    else if (!uses_pen(summons) && !dt_get(&summons->board->tree, core->node, "squib,entry").data)
        problem.cause = "has no way to start";
    if (problem.cause || summons->by_firmware)
        return problem;
    return release_core(&summons->releases, summons->board, index, starter->entry);
}

void summons_send(struct summons *summons, uint32_t cores, const struct site *site,
                  const struct arrival *arrival)
{
    const struct board *board = summons->board;

    summons->starter.entry = summons->state->own.start + RESIDENT_ARRIVE;
    cpu_publish_code();
    open_starter(summons, site, arrival);
    if (summons->by_firmware && !summons->starter.method)
        return;
    if (uses_pen(summons))
        write_pen(summons->starter.entry, summons->starter.entry ^ PEN_MAGIC);
    for (uint32_t index = 0; index < board->core_count; index++) {
        if (!(cores >> index & 1))
            continue;

        const struct problem problem = call_core(summons, index);

        if (problem.cause)
            say_problem(dt_name(&board->tree, board->core[index].node), &board->tree, problem);
        else
            summons->called |= 1U << index;
    }
    cpu_send_event();
    if (summons->starter.method && !summons->by_firmware)
        gic_nudge_others(&summons->state->gic);
}

/* A core in the pen heeds a call only once it has seen the beat change. */
void summons_repeat(const struct summons *summons)
{
    if (uses_pen(summons)) {
        mmio_write(pen_word(PEN_BEAT), mmio_read(pen_word(PEN_BEAT)) + 1);
        cpu_send_event();
    }
}

void summons_withdraw(const struct summons *summons, uint32_t cores, bool as_found)
{
    release_undo(&summons->releases, cores);
    if (summons->starter.method)
        summons->starter.method->close(&summons->starter, as_found);
    write_pen(0, 0);
}
