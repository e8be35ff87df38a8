/* Lookups that start at a node and read no further than they must. */
#include "tree.h"

#include <string.h>

bool dt_find_property(const struct dt_tree *tree, dt_node node, const char *name,
                      struct dt_tag *tag)
{
    if (dt_read_tag(tree, node, tag) != FDT_BEGIN_NODE)
        return false;
    while (dt_read_tag(tree, tag->next, tag) == FDT_PROP) {
        if (name && strcmp(tag->name, name) == 0)
            return true;
    }
    return false;
}

struct dt_value dt_get(const struct dt_tree *tree, dt_node node, const char *name)
{
    struct dt_tag tag;
    return dt_find_property(tree, node, name, &tag) ? tag.value : (struct dt_value){NULL, 0};
}

const char *dt_get_string(const struct dt_tree *tree, dt_node node, const char *name)
{
    return dt_string(dt_get(tree, node, name));
}

uint32_t dt_get_cell(const struct dt_tree *tree, dt_node node, const char *name, uint32_t fallback)
{
    return dt_cell(dt_get(tree, node, name), 0, fallback);
}

int32_t dt_skip_node(const struct dt_tree *tree, dt_node node)
{
    struct dt_tag tag;
    int32_t depth = 0;

    tag.next = node;
    do {
        uint32_t kind = dt_read_tag(tree, tag.next, &tag);
        if (kind == FDT_END)
            return DT_NO_NODE;
        depth += (kind == FDT_BEGIN_NODE) - (kind == FDT_END_NODE);
    } while (depth > 0);
    return tag.next;
}

dt_node dt_first_child(const struct dt_tree *tree, dt_node parent)
{
    struct dt_tag tag;

    dt_find_property(tree, parent, NULL, &tag);
    return tag.kind == FDT_BEGIN_NODE ? tag.offset : DT_NO_NODE;
}

dt_node dt_next_sibling(const struct dt_tree *tree, dt_node node)
{
    struct dt_tag tag;

    dt_read_tag(tree, dt_skip_node(tree, node), &tag);
    return tag.kind == FDT_BEGIN_NODE ? tag.offset : DT_NO_NODE;
}

dt_node dt_child(const struct dt_tree *tree, dt_node parent, const char *name)
{
    dt_node child = dt_first_child(tree, parent);

    while (child != DT_NO_NODE && strcmp(dt_name(tree, child), name) != 0)
        child = dt_next_sibling(tree, child);
    return child;
}

bool dt_name_is(const char *name, const char *base)
{
    for (; *base != '\0'; name++, base++) {
        if (*name != *base)
            return false;
    }
    return *name == '\0' || *name == '@';
}
