#include "inherit.h"

#include "memory.h"

#include <string.h>

static void start_empty(struct inheritance *inheritance)
{
    inheritance->bank_count = inheritance->region_count = inheritance->property_count = 0;
    inheritance->is_incomplete = false;
}

static void add_property(struct inheritance *inheritance, dt_node node, const char *name,
                         struct dt_value value)
{
    if (!value.data)
        return;
    /* Two aliases may name one node, and a property can be set only once. */
    for (uint32_t index = 0; index < inheritance->property_count; index++) {
        if (inheritance->property[index].node == node && inheritance->property[index].name == name)
            return;
    }
    if (inheritance->property_count == INHERITED_MAX_PROPERTIES)
        inheritance->is_incomplete = true;
    else
        inheritance->property[inheritance->property_count++] =
            (struct inherited_property){node, name, value};
}

static void take_ram(struct board *board, struct inheritance *inheritance,
                     const struct span_list *ram)
{
    board->ram = *ram;
    board->lowest_memory = ram->span[0].start;
    board->has_usable_range = false;
    for (uint32_t index = 0; index < ram->count; index++)
        inheritance->bank[index] =
            (struct wide_span){ram->span[index].start, span_size(ram->span[index])};
    inheritance->bank_count = ram->count;
}

void inherit_from_atags(struct board *board, struct inheritance *inheritance,
                        const struct atags *atags)
{
    start_empty(inheritance);
    if (atags->ram.count != 0)
        take_ram(board, inheritance, &atags->ram);
    if (span_size(atags->initrd) != 0) {
        board->initrd = atags->initrd;
        board->initrd_reserved = false;
    }
    if (atags->cmdline)
        board->bootargs = atags->cmdline;
    if (atags->serial_number[0] != '\0')
        add_property(inheritance, board->tree.root, "serial-number",
                     (struct dt_value){atags->serial_number, sizeof atags->serial_number});
}

/* Linux reads memory and reserved regions in the root's cells. False past the last entry. */
static bool read_entry(const struct board *loader, struct dt_value list, uint32_t index,
                       struct wide_span *span)
{
    const struct dt_cells cells = loader->root_cells;

    if (dt_cells_status(cells) != DT_MAPPED ||
        index >= list.size / 4 / (cells.address + cells.size))
        return false;

    const fdt32_t *entry = (const fdt32_t *)list.data + index * (cells.address + cells.size);

    *span = (struct wide_span){dt_number(entry, cells.address),
                               dt_number(entry + cells.address, cells.size)};
    return true;
}

/* The banks as the loader wrote them, since `ram` lacks what lies above 4 GiB. */
static void take_wide_banks(struct inheritance *inheritance, const struct board *loader)
{
    struct wide_span bank;

    inheritance->bank_count = 0;
    for (uint32_t node = 0; node < loader->memory_node_count; node++) {
        const struct dt_value banks = memory_banks_of(&loader->tree, loader->memory_node[node]);

        for (uint32_t index = 0; read_entry(loader, banks, index, &bank); index++) {
            if (bank.size != 0 && inheritance->bank_count == BOARD_MAX_BANKS)
                inheritance->is_incomplete = true;
            else if (bank.size != 0)
                inheritance->bank[inheritance->bank_count++] = bank;
        }
    }
}

static void add_region(struct inheritance *inheritance, const struct board *board,
                       struct wide_span span, const char *no_map_name)
{
    const struct span low = span_at_64(span.start, span.size);

    if (span.size == 0 || (span_size(low) == span.size && span_list_holds(&board->reserved, low)))
        return;
    if (inheritance->region_count == INHERITED_MAX_REGIONS)
        inheritance->is_incomplete = true;
    else
        inheritance->region[inheritance->region_count++] =
            (struct inherited_region){span, no_map_name};
}

static void take_reservations(struct board *board, struct inheritance *inheritance,
                              const struct board *loader)
{
    const struct dt_tree *tree = &loader->tree;
    const fdt32_t *entry = tree->reservations;
    struct wide_span span;

    for (uint32_t left = tree->reservation_count; left > 0; left--, entry += 4) {
        span = (struct wide_span){dt_number(entry, 2), dt_number(entry + 2, 2)};
        if (!memory_is_loaders_own(loader, span_at_64(span.start, span.size)))
            add_region(inheritance, board, span, NULL);
    }
    for (dt_node node = dt_first_child(tree, loader->reserved_memory); node != DT_NO_NODE;
         node = dt_next_sibling(tree, node)) {
        const char *status = dt_get_string(tree, node, "status");
        const char *name = dt_get(tree, node, "no-map").data ? dt_name(tree, node) : NULL;

        if (status && strncmp(status, "ok", 2) != 0)
            continue;
        for (uint32_t index = 0; read_entry(loader, dt_get(tree, node, "reg"), index, &span);
             index++)
            add_region(inheritance, board, span, name);
    }
    span_list_add_all(&board->reserved, &loader->reserved);
}

static dt_node node_at(const struct dt_tree *tree, const char *path)
{
    struct dt_walk walk;

    return path && dt_walk_to_path(&walk, tree, path) ? walk.node : DT_NO_NODE;
}

/* The two trees may have other paths for one device, so its alias is what pairs them. */
static void take_mac_addresses(const struct board *board, struct inheritance *inheritance,
                               const struct board *loader)
{
    static const char *const names[] = {"mac-address", "local-mac-address"};
    struct dt_tag alias;

    dt_read_tag(&loader->tree, loader->aliases, &alias);
    while (dt_read_tag(&loader->tree, alias.next, &alias) == FDT_PROP) {
        const char *path = dt_get_string(&board->tree, board->aliases, alias.name);

        if (!path || (strncmp(alias.name, "eth", 3) != 0 && strncmp(alias.name, "wifi", 4) != 0))
            continue;

        const dt_node from = node_at(&loader->tree, dt_string(alias.value));
        const dt_node to = node_at(&board->tree, path);

        for (uint32_t index = 0; index < 2 && to != DT_NO_NODE; index++)
            add_property(inheritance, to, names[index], dt_get(&loader->tree, from, names[index]));
    }
}

void inherit_from_tree(struct board *board, struct inheritance *inheritance,
                       const struct board *loader)
{
    const struct dt_tree *tree = &loader->tree;

    start_empty(inheritance);
    if (loader->ram.count != 0) {
        take_ram(board, inheritance, &loader->ram);
        if (loader->has_top_level_ram && !loader->has_usable_range)
            take_wide_banks(inheritance, loader);
    }
    take_reservations(board, inheritance, loader);
    board->initrd = loader->initrd;
    board->initrd_reserved = false;
    if (loader->bootargs && loader->bootargs[0] != '\0')
        board->bootargs = loader->bootargs;
    add_property(inheritance, board->tree.root, "serial-number",
                 dt_get(tree, tree->root, "serial-number"));
    add_property(inheritance, DT_NO_NODE, "rng-seed", dt_get(tree, loader->chosen, "rng-seed"));
    take_mac_addresses(board, inheritance, loader);
}
