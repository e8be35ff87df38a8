#include "dma.h"

static struct dt_value dma_windows(const struct dt_walk *walk, int32_t depth)
{
    struct dt_value windows = dt_get(walk->tree, walk->level[depth].node, "dma-ranges");
    return windows.data ? windows : (struct dt_value){"", 0};
}

bool dt_walk_to_dma_bus(struct dt_walk *bus, const struct dt_walk *device)
{
    const struct dt_tree *tree = device->tree;
    struct dt_value paths = dt_get(tree, device->node, "interconnects");
    int32_t wanted = dt_string_index(dt_get(tree, device->node, "interconnect-names"), "dma-mem");

    /* An entry is a phandle, then as many cells as the node that it names asks for. */
    for (uint64_t cell = 0; wanted >= 0 && cell < paths.size / 4; wanted--) {
        if (!dt_walk_to_phandle(bus, tree, dt_cell(paths, (uint32_t)cell, 0)))
            break;
        if (wanted == 0)
            return true;
        cell += 1ULL + dt_get_cell(tree, bus->node, "#interconnect-cells", UINT32_MAX);
    }
    return device->depth > 0 && dt_walk_to_node(bus, tree, device->level[device->depth - 1].node);
}

struct dt_region dt_dma_to_cpu(const struct dt_walk *bus, struct dt_dma_address from, uint64_t size)
{
    const struct dt_level *level = &bus->level[bus->depth];
    struct dt_climb climb = {
        .region = dt_no_region(dt_cells_status(level->cells), level->node),
        .depth = bus->depth,
        .first_cell = from.flags,
    };

    climb.region.address = from.address;
    climb.region.size = size;
    climb.region.space = level->bus->space(from.flags);
    while (dt_climbing(&climb))
        dt_climb_step(&climb, bus, dma_windows(bus, climb.depth));
    return climb.region;
}

/* Crosses from the parent of the bus at `depth` down to that bus. */
static enum dt_status descend(const struct dt_walk *walk, int32_t depth, struct dt_dma_address *at)
{
    const struct dt_level *level = &walk->level[depth];
    const struct dt_level *parent = level - 1;
    const uint32_t stride = dt_window_cells(level);
    struct dt_value windows = dma_windows(walk, depth);
    const fdt32_t *window = windows.data;
    uint32_t left = windows.size / 4;

    if (windows.size == 0)
        return DT_MAPPED;
    for (; left >= stride; left -= stride, window += stride) {
        const fdt32_t *target = window + level->cells.address;
        uint32_t skip = parent->bus->flag_cells;
        uint64_t base = dt_number(target + skip, dt_number_cells(parent));
        uint64_t length = dt_number(target + parent->cells.address, level->cells.size);

        if (at->address < base || at->address - base >= length)
            continue;
        /* Until a window has set the flags, the address is in whichever space the parent uses. */
        if (skip != 0 && at->flags != 0 &&
            !parent->bus->same_space(at->flags, fdt32_to_cpu(*target)))
            continue;
        skip = level->bus->flag_cells;
        at->address += dt_number(window + skip, dt_number_cells(level)) - base;
        at->flags = skip != 0 ? fdt32_to_cpu(*window) : 0;
        return DT_MAPPED;
    }
    return left != 0 || windows.size % 4 != 0 ? DT_CUT_OFF : DT_NO_WINDOW;
}

struct dt_region dt_cpu_to_dma(const struct dt_walk *bus, uint64_t address, uint64_t size,
                               uint32_t *flags)
{
    struct dt_dma_address at = {address, 0};

    for (int32_t depth = 0; depth <= bus->depth; depth++) {
        const struct dt_level *level = &bus->level[depth];
        enum dt_status status = dt_cells_status(level->cells);

        if (status == DT_MAPPED && depth > 0)
            status = descend(bus, depth, &at);
        if (status == DT_MAPPED && dt_number_cells(level) == 1 && at.address > UINT32_MAX)
            status = DT_NO_WINDOW;
        if (status != DT_MAPPED)
            return dt_no_region(status, level->node);
    }

    /* The way back finds the doubts, and any earlier window that hides the one used here. */
    struct dt_region region = dt_dma_to_cpu(bus, at, size);
    if (region.status == DT_MAPPED && region.address != address)
        return dt_no_region(DT_NO_WINDOW, bus->node);
    region.address = at.address;
    if (flags)
        *flags = at.flags;
    return region;
}
