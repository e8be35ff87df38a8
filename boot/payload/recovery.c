/* The last resort: a FIT over the console. */
#include "boot/boot.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "boot/stage.h"
#include "xmodem.h"

#define ATTEMPTS 10U

/* Close to the largest free stretch of RAM. */
static struct span find_buffer(const struct boot *boot)
{
    const struct board *board = &boot->board;
    struct span_request request = {.alignment = PAGE_SIZE, .within = {0, SPAN_LIMIT}};
    struct span_list taken;
    struct span buffer = {0, 0};

    placement_list_reserved(boot, &taken);
    placement_list_inputs(boot, &taken);
    span_list_add(&taken, stage_span());
    for (request.size = 1024 * MIB; request.size > PAGE_SIZE && span_size(buffer) == 0;
         request.size -= request.size / 8)
        buffer = span_find(&board->ram, &taken, &request);
    return buffer;
}

/* A stage with nothing packed behind it is a probe: it shows whether the cores start. */
static void probe_cores(struct boot *boot)
{
    const char *no_plan = placement_plan(boot);

    say("no kernel is packed with this stage");
    if (no_plan)
        say("no memory plan: %s", no_plan);
    else
        cores_start(boot);
}

static bool receive(struct boot *boot)
{
    if (!tree_fall_back(boot)) {
        say("no usable tree, so no recovery");
        halt();
    }
    boot->fit_span = (struct span){0, 0};
    const struct span buffer = find_buffer(boot);
    uint32_t size = 0;

    if (!console_is_open() || span_size(buffer) == 0) {
        say("no free RAM, so no recovery");
        halt();
    }
    say("recovery: send a FIT by XMODEM-1K");
    const char *failure = xmodem_receive(at_address(buffer.start), span_size(buffer), &size);
    console_put('\r');
    console_put('\n');
    if (failure)
        say("recovery: %s", failure);
    return !failure && payload_accept(boot, "recovery", buffer.start, size);
}

void payload_from_console(struct boot *boot)
{
    if (image_header.slot[0].size != 0)
        say("no slot is good");
    else if (boot->tree_origin != TREE_NONE)
        probe_cores(boot);
    for (uint32_t attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (receive(boot))
            return;
    }
    halt();
}
