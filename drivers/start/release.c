#include "release.h"

#include "arch/cpu.h"

enum { PHANDLE, OFFSET, MASK, VALUE, CELL_COUNT };

static void set_field(const struct release *release, uint32_t value)
{
    cpu_barrier();
    mmio_write(release->address,
               (mmio_read(release->address) & ~release->mask) | (value & release->mask));
}

struct problem release_core(struct release *release, const struct board *board, dt_node cpu,
                            struct device *device)
{
    const struct dt_value cells = dt_get(&board->tree, cpu, "squib,release");
    const uint32_t phandle = dt_cell(cells, PHANDLE, 0);
    const uint32_t offset = dt_cell(cells, OFFSET, 0);

    release->mask = 0;
    if (!cells.data)
        return (struct problem){cpu, NULL};
    if (cells.size != 4 * CELL_COUNT || phandle == 0)
        return (struct problem){cpu, "needs four cells in squib,release"};
    if (device->phandle != phandle)
        board_device_by_phandle(device, board, phandle, 1);
    if (device->problem)
        return (struct problem){device->blame, device->problem};
    if (device->size < 4 || offset > device->size - 4)
        return (struct problem){device->node, "ends before the squib,release offset"};

    release->address = device->base[0] + offset;
    if (probe_read(release->address, 4) != 0)
        return (struct problem){device->node, "does not answer"};
    release->mask = dt_cell(cells, MASK, 0);
    release->old_value = mmio_read(release->address);
    set_field(release, dt_cell(cells, VALUE, 0));
    return (struct problem){cpu, NULL};
}

void release_undo(const struct release *release)
{
    if (release->mask != 0)
        set_field(release, release->old_value);
}
