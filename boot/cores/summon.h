/* Calls the secondary cores to the resident part, by every way that the board offers. */
#ifndef SQUIB_BOOT_CORES_SUMMON_H
#define SQUIB_BOOT_CORES_SUMMON_H

#include "boot/boot.h"
#include "drivers/start/release.h"
#include "drivers/start/start.h"

struct summons {
    struct starter starter; /* its method is NULL when there is none */
    uint32_t called;        /* a bit for each of board.core */
    uint32_t silent;        /* those of them that did not answer */
    struct release release[BOARD_MAX_CORES];
};

/* `cores` has a bit for each core to call. Says why where one cannot be called. */
void summons_send(struct summons *summons, const struct boot *boot, uint32_t cores);

/* Undoes what was done for cores that did not answer. With `as_found`, the mailbox is restored. */
void summons_withdraw(const struct summons *summons, const struct boot *boot, bool as_found);

#endif
