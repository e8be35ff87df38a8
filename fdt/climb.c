/* The answers are those of Linux 6.1's of_translate_address(), the doubtful ones too. */
#include "climb.h"

enum dt_status dt_cells_status(struct dt_cells cells)
{
    if (cells.address == 0 || cells.address > DT_MAX_ADDRESS_CELLS || cells.size > INT32_MAX)
        return DT_BAD_CELLS;
    return cells.size == 0 ? DT_IDENTIFIER : DT_MAPPED;
}

void dt_region_reset(struct dt_region *region, enum dt_status status, dt_node blame)
{
    *region = (struct dt_region){
        .status = status, .stopped_at = blame, .doubt = {DT_NO_NODE, DT_NO_NODE, DT_NO_NODE}};
}

struct dt_region dt_no_region(enum dt_status status, dt_node blame)
{
    struct dt_region region;

    dt_region_reset(&region, status, blame);
    return region;
}

static void stop(struct dt_climb *climb, enum dt_status status, const struct dt_level *level)
{
    climb->region.status = status;
    climb->region.stopped_at = level->node;
}

static void doubt(struct dt_climb *climb, enum dt_doubt which, const struct dt_level *level)
{
    if (climb->region.doubt[which] == DT_NO_NODE)
        climb->region.doubt[which] = level->node;
}

static uint64_t read_number(struct dt_climb *climb, const struct dt_level *level,
                            const fdt32_t *cells, uint32_t count)
{
    for (uint32_t high = 0; high + 2 < count; high++) {
        if (cells[high] != 0)
            doubt(climb, DT_BITS_LOST, level);
    }
    return dt_number(cells, count);
}

static uint64_t highest_address(const struct dt_level *level)
{
    return dt_number_cells(level) == 1 ? UINT32_MAX : UINT64_MAX;
}

static void arrive(struct dt_climb *climb, const struct dt_level *level, uint64_t address)
{
    climb->region.address = address;
    if (climb->region.size > 0 && climb->region.size - 1 > highest_address(level) - address)
        doubt(climb, DT_OVERHANG, level);
    /* All ones is how Linux says "no address", so it can never be an answer. */
    if (climb->depth == 0 && address == UINT64_MAX)
        stop(climb, DT_NO_WINDOW, level);
}

void dt_climb_start(struct dt_climb *climb, const struct dt_walk *walk, int32_t depth,
                    const fdt32_t *entry)
{
    const struct dt_level *level = &walk->level[depth];

    dt_region_reset(&climb->region, dt_cells_status(level->cells), level->node);
    climb->depth = depth;
    climb->window = NULL;
    if (climb->region.status == DT_BAD_CELLS)
        return;
    climb->first_cell = fdt32_to_cpu(entry[0]);
    climb->region.space = level->bus->space(climb->first_cell);
    climb->region.size = read_number(climb, level, entry + level->cells.address, level->cells.size);
    arrive(climb, level,
           read_number(climb, level, entry + level->bus->flag_cells, dt_number_cells(level)));
}

static const fdt32_t *find_window(const struct dt_climb *climb, const struct dt_level *level,
                                  struct dt_value windows, uint32_t stride)
{
    const struct dt_bus *bus = level->bus;
    const uint32_t size_cells = level->cells.size;
    const uint32_t base_cells = dt_number_cells(level);
    const uint64_t address = climb->region.address;
    const fdt32_t *window = windows.data;

    for (uint32_t left = windows.size / 4; left >= stride; left -= stride, window += stride) {
        uint64_t base = dt_number(window + bus->flag_cells, base_cells);

        /* The sum may wrap, as Linux's does: such a window holds nothing. */
        if (address >= base &&
            address < base + dt_number(window + stride - size_cells, size_cells) &&
            (!bus->same_space || bus->same_space(climb->first_cell, fdt32_to_cpu(window[0]))))
            return window;
    }
    return NULL;
}

static void cross_window(struct dt_climb *climb, const struct dt_level *level,
                         const fdt32_t *window)
{
    const struct dt_level *parent = level - 1;
    const fdt32_t *target = window + level->cells.address;
    uint64_t offset =
        climb->region.address -
        read_number(climb, level, window + level->bus->flag_cells, dt_number_cells(level));
    uint64_t base =
        read_number(climb, level, target + parent->bus->flag_cells, dt_number_cells(parent));
    uint64_t length = read_number(climb, level, target + parent->cells.address, level->cells.size);

    if (climb->region.size > length - offset)
        doubt(climb, DT_OVERHANG, level);
    if (offset > highest_address(parent) - base)
        doubt(climb, DT_OVERFLOW, level);
    climb->first_cell = fdt32_to_cpu(target[0]);
    climb->region.address = base + offset;
}

static void cross_unchanged(struct dt_climb *climb, const struct dt_level *level)
{
    /* Linux reads all the cells as one number here, which takes in an ISA address's flags. */
    if (level->bus->flag_cells != 0 && dt_number_cells(level) == 1)
        climb->region.address |= (uint64_t)climb->first_cell << 32;
    if (climb->region.address > highest_address(level - 1))
        doubt(climb, DT_BITS_LOST, level);
}

void dt_climb_step(struct dt_climb *climb, const struct dt_walk *walk, struct dt_value windows)
{
    const struct dt_level *level = &walk->level[climb->depth];
    const struct dt_level *parent = level - 1;
    const uint32_t stride = dt_window_cells(level);

    climb->window = NULL;
    if (!windows.data) {
        stop(climb, DT_NO_RANGES, level);
    } else if (dt_cells_status(parent->cells) != DT_MAPPED) {
        stop(climb, dt_cells_status(parent->cells), parent);
    } else if (windows.size == 0) {
        cross_unchanged(climb, level);
    } else {
        climb->window = find_window(climb, level, windows, stride);
        if (climb->window)
            cross_window(climb, level, climb->window);
        else
            stop(climb,
                 windows.size % 4 != 0 || windows.size / 4 % stride != 0 ? DT_CUT_OFF
                                                                         : DT_NO_WINDOW,
                 level);
    }
    if (climb->region.status != DT_MAPPED)
        return;

    uint64_t address = climb->region.address & highest_address(parent);
    if (parent->bus->flag_cells == 0)
        climb->first_cell = parent->cells.address == 1   ? (uint32_t)address
                            : parent->cells.address == 2 ? (uint32_t)(address >> 32)
                                                         : 0;
    climb->depth--;
    arrive(climb, parent, address);
}
