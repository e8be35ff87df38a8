/* The survey's part that reads RAM, and what is reserved in it, as Linux does. */
#ifndef SQUIB_BOARD_MEMORY_H
#define SQUIB_BOARD_MEMORY_H

#include "board.h"

void memory_survey_node(struct board *board, const struct dt_walk *walk);

/* After the last node. */
void memory_survey_finish(struct board *board);

/* Whether a /memreserve/ entry is one that a loader made for the tree or the initrd. */
bool memory_is_loaders_own(const struct board *board, struct span entry);

/* The banks of a memory node: `linux,usable-memory`, or else `reg`. */
struct dt_value memory_banks_of(const struct dt_tree *tree, dt_node node);

#endif
