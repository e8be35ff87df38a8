/* What the stage would make of a tree. It is the stage's own code that is asked. */
#ifndef SQUIB_TOOLS_INSPECT_CHECK_BOARD_H
#define SQUIB_TOOLS_INSPECT_CHECK_BOARD_H

#include "fdt/tree.h"

void check_board(const struct dt_tree *tree);

#endif
