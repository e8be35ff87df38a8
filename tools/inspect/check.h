/* The parts of `squib check`. */
#ifndef SQUIB_TOOLS_INSPECT_CHECK_H
#define SQUIB_TOOLS_INSPECT_CHECK_H

#include "tools/tree_input.h"

/* An error is certain to cost a device its address. A warning is a doubt. */
enum severity { SEVERITY_WARNING, SEVERITY_ERROR };

void report_finding(enum severity severity, const char *subject, const char *finding);

/* About the walk's current node. In a node that is not in use, an error is only a warning. */
void report_node(const struct dt_walk *walk, enum severity severity, const char *finding);

/* Compares `reg` with the unit address. True if it reported that `reg` has other cell counts. */
bool check_cells(const struct dt_walk *walk, struct dt_reg reg);

/* Whether squib could boot with this tree. */
void check_board(const struct dt_tree *tree);

#endif
