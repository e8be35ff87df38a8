/* Who owns the cores afterwards. docs/architecture.md has the table. */
#ifndef SQUIB_BOOT_CORES_HANDOFF_H
#define SQUIB_BOOT_CORES_HANDOFF_H

#include "board/board.h"
#include "arch/resident/world.h"

enum handoff {
    HANDOFF_NONE,
    HANDOFF_MONITOR,  /* squib stays as the PSCI firmware */
    HANDOFF_FIRMWARE, /* the PSCI firmware that was there keeps them */
    HANDOFF_MAILBOX,  /* they wait where they waited before */
};

/* `has_pen`: cores may be waiting in the image's pen. Sets `complaint` if a wish cannot be met. */
enum handoff handoff_choose(const struct board *board, enum world world, bool has_pen,
                            const char **complaint);

bool handoff_wishes(const struct board *board, const char *wish);

#endif
