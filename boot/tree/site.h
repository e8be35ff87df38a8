/* Taking a tree as the description of the board. Each tree that is taken also gives the console. */
#ifndef SQUIB_BOOT_TREE_SITE_H
#define SQUIB_BOOT_TREE_SITE_H

#include "arrival.h"
#include "board/inherit.h"
#include "board/settings.h"

enum tree_origin { TREE_NONE, TREE_LOADER, TREE_SLOT, TREE_RESCUE };

struct site {
    enum tree_origin origin;
    struct settings settings;
    uint32_t counter_hz;
    struct dt_tree loader_tree; /* its blob is NULL unless the loader brought a sound one */
    bool inherits;
    struct inheritance inheritance;
    struct board board;
};

/* The first step. If the loader brought no usable tree, the origin is TREE_NONE. */
void site_from_loader(struct site *site, const struct arrival *arrival);

/* Whether a payload's own tree is to be used. */
bool site_wants_packed_tree(const struct site *site);

bool site_from_packed(struct site *site, const struct arrival *arrival, struct dt_value blob);

/* Goes back to a tree that belongs to no payload. False if there is no tree at all. */
bool site_fall_back(struct site *site, const struct arrival *arrival);

/* Adds all that has yet to be read, whichever payload boots. */
void site_list_inputs(const struct site *site, const struct arrival *arrival,
                      struct span_list *list);

#endif
