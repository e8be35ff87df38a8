/* Walks that stop at one node, and the way back from a node to its path. */
#include "walk.h"

bool dt_walk_to_node(struct dt_walk *walk, const struct dt_tree *tree, dt_node node)
{
    for (dt_walk_start(walk, tree); dt_walk_next(walk);) {
        if (walk->node == node)
            return true;
    }
    return false;
}

bool dt_walk_to_phandle(struct dt_walk *walk, const struct dt_tree *tree, uint32_t phandle)
{
    for (dt_walk_start(walk, tree); phandle != 0 && dt_walk_next(walk);) {
        if (dt_walk_phandle(walk) == phandle)
            return true;
    }
    return false;
}

static bool ends_path(char letter)
{
    return letter == '\0' || letter == ':';
}

static bool is_at_path(const struct dt_walk *walk, const char *path, bool need_unit_addresses)
{
    for (int32_t depth = 1; depth <= walk->depth; depth++) {
        const char *name = dt_name(walk->tree, walk->level[depth].node);

        if (*path++ != '/')
            return false;
        for (; *path != '/' && !ends_path(*path); path++, name++) {
            if (*path != *name)
                return false;
        }
        if (*name != '\0' && (*name != '@' || need_unit_addresses))
            return false;
    }
    return ends_path(path[*path == '/']);
}

bool dt_walk_to_path(struct dt_walk *walk, const struct dt_tree *tree, const char *path)
{
    dt_node first_loose_match = DT_NO_NODE;

    /* "/bus" means the node of that very name, even when "/bus@0" comes before it. */
    for (dt_walk_start(walk, tree); *path == '/' && dt_walk_next(walk);) {
        if (is_at_path(walk, path, true))
            return true;
        if (first_loose_match == DT_NO_NODE && is_at_path(walk, path, false))
            first_loose_match = walk->node;
    }
    return first_loose_match != DT_NO_NODE && dt_walk_to_node(walk, tree, first_loose_match);
}

const char *dt_walk_path(const struct dt_walk *walk, dt_node node, char *path, uint32_t size)
{
    uint32_t length = 0;

    for (int32_t depth = 1; depth <= walk->depth && walk->level[depth].node <= node; depth++) {
        const char *name = dt_name(walk->tree, walk->level[depth].node);

        for (char letter = '/'; letter != '\0' && length + 1 < size; letter = *name++)
            path[length++] = letter;
    }
    if (length == 0)
        path[length++] = '/';
    path[length] = '\0';
    return path;
}
