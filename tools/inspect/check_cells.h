/* The unit address is a second opinion on `reg`, and often shows what its author meant. */
#ifndef SQUIB_TOOLS_INSPECT_CHECK_CELLS_H
#define SQUIB_TOOLS_INSPECT_CHECK_CELLS_H

#include "fdt/address.h"

/* Compares `reg` with the unit address. True if it reported that `reg` has other cell counts. */
bool check_cells(const struct dt_walk *walk, struct dt_reg reg);

#endif
