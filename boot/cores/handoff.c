#include "handoff.h"

static struct dt_value wish_of(const struct board *board)
{
    return dt_get(&board->tree, board->chosen, "squib,handoff");
}

bool handoff_wishes(const struct board *board, const char *wish)
{
    return dt_string_is(wish_of(board), wish);
}

enum handoff handoff_choose(const struct board *board, enum world world, bool has_pen,
                            const char **complaint)
{
    const struct device *starter = &board->device[ROLE_STARTER];
    const struct dt_value wish = wish_of(board);
    const bool has_starter = starter->driver != NULL && !starter->problem;
    /* Nothing lies below the secure state, whatever the tree says. */
    const bool has_firmware =
        world != WORLD_SECURE && board->device[ROLE_FIRMWARE].driver != NULL;

    if (dt_string_is(wish, "none"))
        return HANDOFF_NONE;
    if (dt_string_is(wish, "window")) {
        if (!has_starter)
            *complaint = "\"window\" needs a start method";
        return has_starter ? HANDOFF_MAILBOX : HANDOFF_NONE;
    }
    if (dt_string_is(wish, "psci")) {
        if (world == WORLD_SECURE)
            return HANDOFF_MONITOR;
        if (!has_firmware)
            *complaint = "\"psci\" needs the secure state";
    } else if (wish.data) {
        *complaint = "not \"psci\", \"window\" or \"none\"";
    }

    if (has_firmware)
        return HANDOFF_FIRMWARE;
    if (world == WORLD_SECURE)
        return has_starter || has_pen ? HANDOFF_MONITOR : HANDOFF_NONE;
    return has_starter ? HANDOFF_MAILBOX : HANDOFF_NONE;
}
