/* What a configuration's signature has to cover. The format is U-Boot's. */
#include "../fit.h"
#include "../walk.h"

#include <string.h>

#define MAX_SIBLINGS 1024U /* each is compared with every other, before any is trusted */

/* Of a signed node, all counts. Of its other children, only that they exist under their names. */
enum cover { NOTHING, NAME_ONLY, WHOLE };

static bool answer_to_one_name(const char *one, const char *other)
{
    for (; *one == *other && *one != '\0' && *one != '@'; one++)
        other++;
    return (*one == '\0' || *one == '@') && (*other == '\0' || *other == '@');
}

static bool children_are_distinct(struct fit *fit, dt_node parent)
{
    const struct dt_tree *tree = &fit->tree;
    uint32_t count = 0;

    for (dt_node one = dt_first_child(tree, parent); one != DT_NO_NODE;
         one = dt_next_sibling(tree, one)) {
        if (++count > MAX_SIBLINGS)
            return fit_refuse(fit, "the FIT", "has more than 1024 nodes side by side", NULL);
    }
    for (dt_node one = dt_first_child(tree, parent); one != DT_NO_NODE;
         one = dt_next_sibling(tree, one)) {
        for (dt_node other = dt_next_sibling(tree, one); other != DT_NO_NODE;
             other = dt_next_sibling(tree, other)) {
            if (answer_to_one_name(dt_name(tree, one), dt_name(tree, other)))
                return fit_refuse(fit, dt_name(tree, one), "shares its name with another node",
                                  dt_name(tree, other));
        }
    }
    return true;
}

bool fit_names_are_distinct(struct fit *fit)
{
    return children_are_distinct(fit, fit->tree.root) && children_are_distinct(fit, fit->images) &&
           children_are_distinct(fit, fit->configurations);
}

dt_node fit_part_node(const struct fit *fit, dt_node configuration, enum fit_part part)
{
    const char *name = dt_get_string(&fit->tree, configuration, fit_part_property(part));

    return name ? dt_child(&fit->tree, fit->images, name) : DT_NO_NODE;
}

/* An image's hash stands for its data, wherever that is kept. */
static bool is_about_data(const char *name)
{
    static const char names[] = "data\0data-size\0data-offset\0data-position";

    return dt_string_index((struct dt_value){names, sizeof names}, name) >= 0;
}

struct signed_nodes {
    dt_node configuration;
    dt_node image[FIT_PART_COUNT];
};

static bool is_signed_image(const struct signed_nodes *nodes, dt_node node)
{
    return node == nodes->image[FIT_KERNEL] || node == nodes->image[FIT_RAMDISK] ||
           node == nodes->image[FIT_TREE];
}

static bool must_be_signed(const struct fit *fit, const struct signed_nodes *nodes, dt_node node,
                           dt_node parent)
{
    return node == fit->tree.root || node == nodes->configuration || is_signed_image(nodes, node) ||
           (is_signed_image(nodes, parent) && fit_hash_from(fit, node) == node);
}

bool fit_signed_digest(const struct fit *fit, dt_node configuration, uint32_t strings_size,
                       fdt32_t *digest)
{
    const struct dt_tree *tree = &fit->tree;
    struct signed_nodes nodes = {.configuration = configuration};
    struct {
        dt_node node;
        enum cover cover;
    } levels[DT_MAX_DEPTH + 1] = {{DT_NO_NODE, NOTHING}}, *level = levels;
    struct hash_state state;
    struct dt_tag tag = {.next = 0};

    if (strings_size > tree->strings_size)
        return false;
    for (enum fit_part part = 0; part < FIT_PART_COUNT; part++)
        nodes.image[part] = fit_part_node(fit, configuration, part);
    hash_start(&state, hash_find("sha256"), fit->engine);

    /* fit_open() has seen that the tags nest, and no deeper than `levels`. */
    do {
        const int32_t start = tag.next;
        bool covered = true;

        dt_read_tag(tree, start, &tag);
        if (level->cover == WHOLE) /* the NOPs that came before the tag */
            hash_add(&state, tree->structure + start, (uint32_t)(tag.offset - start));
        if (tag.kind == FDT_BEGIN_NODE) {
            level[1].node = tag.offset;
            level[1].cover = must_be_signed(fit, &nodes, tag.offset, level->node) ? WHOLE
                             : level->cover == WHOLE                              ? NAME_ONLY
                                                                                  : NOTHING;
            covered = (++level)->cover != NOTHING;
        } else if (tag.kind == FDT_END_NODE) {
            covered = (level--)->cover != NOTHING;
        } else if (tag.kind == FDT_PROP) {
            covered = level->cover == WHOLE && !is_about_data(tag.name);
            if (covered && (size_t)(tag.name - tree->strings) + strlen(tag.name) >= strings_size)
                return false;
        }
        if (covered)
            hash_add(&state, tree->structure + tag.offset, (uint32_t)(tag.next - tag.offset));
    } while (tag.kind != FDT_END);
    hash_add(&state, tree->strings, strings_size);
    hash_finish(&state, digest);
    return true;
}
