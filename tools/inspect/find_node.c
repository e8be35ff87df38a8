/* The node that a user means. */
#include "tools/tree_input.h"

#include <string.h>

#define MAX_LISTED 8U

void find_node(struct dt_walk *walk, const struct tree_input *input, const char *wanted)
{
    const struct dt_tree *tree = &input->tree;
    const char *alias = dt_get_string(tree, dt_child(tree, tree->root, "aliases"), wanted);
    const char *name = strrchr(wanted, '/') ? strrchr(wanted, '/') + 1 : wanted;
    const char *alike = "";
    dt_node only = DT_NO_NODE;
    uint32_t count = 0;

    for (dt_walk_start(walk, tree); dt_walk_next(walk);) {
        if (walk->depth > 0 && dt_name_is(walk->name, name) && count++ < MAX_LISTED) {
            alike = text("%s\n  %s", alike, path_of(walk, walk->node));
            only = walk->node;
        }
    }
    expect_sound_walk(input, walk);
    if (dt_walk_to_path(walk, tree, alias ? alias : wanted) ||
        (count == 1 && name == wanted && dt_walk_to_node(walk, tree, only)))
        return;
    fail("%s has no node %s%s%s", input->file.name, wanted,
         count > 0 ? "; these have that name:" : "", alike);
}
