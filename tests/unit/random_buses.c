/*
 * Random hierarchies, built from the root down. Each bus gets a window that is cut out of its
 * parent's, so the CPU's address of every region is known without translating anything.
 */
#include "fdt/dma.h"
#include "unit.h"

enum kind { PLAIN, FLAGGED, PCI, ISA };

/* The part of a bus's space that leads to the CPU. */
struct reach {
    enum kind kind;
    uint32_t address_cells, size_cells;
    uint32_t flags;
    uint64_t start, size;
    uint64_t cpu_start;
};

static _Alignas(8) uint8_t blob[1 << 14];
static fdt32_t cells[200];
static uint32_t cell_count;

static void put_number(uint64_t number, uint32_t count)
{
    while (count-- > 0)
        cells[cell_count++] = cpu_to_fdt32(count < 2 ? (uint32_t)(number >> 32 * count) : 0);
}

static void put_address(const struct reach *bus, uint32_t flags, uint64_t address)
{
    if (bus->kind != PLAIN)
        put_number(flags, 1);
    put_number(address, bus->address_cells - (bus->kind != PLAIN));
}

static void put_property(const char *name)
{
    EQUAL(fdt_property(blob, name, cells, (int)(4 * cell_count)), 0);
}

static struct reach random_bus(enum kind kind, uint64_t size)
{
    static const uint32_t plain_cells[] = {1, 2, 4};
    struct reach bus = {kind, 3, 2, 0, 0, size, 0};

    if (kind == PLAIN)
        bus =
            (struct reach){kind, plain_cells[random_below(3)], 1 + random_below(2), 0, 0, size, 0};
    else if (kind == ISA)
        bus = (struct reach){kind, 2, 1, random_below(2), 0, size, 0};
    else
        bus.flags = kind == PCI ? (1 + random_below(3)) << 24 : random_below(100);
    bus.start = bus.address_cells == 1 || kind == ISA ? random_below(1U << 30) : random_bits() >> 2;
    return bus;
}

static void put_window(const struct reach *bus, uint32_t flags, uint64_t start,
                       const struct reach *parent, uint64_t target)
{
    put_address(bus, flags, start);
    put_address(parent, parent->flags, target);
    put_number(bus->size, bus->size_cells);
}

/* The true window stands between decoys: the next one up, and the same in another space. */
static void put_windows(const struct reach *bus, const struct reach *parent, uint64_t target)
{
    const uint32_t other_space = bus->kind != PCI        ? bus->flags ^ 1
                                 : bus->flags == 1 << 24 ? 2 << 24
                                                         : 1 << 24;
    const uint64_t astray = parent->start + parent->size;

    cell_count = 0;
    if (random_below(2))
        put_window(bus, bus->flags, bus->start + 2 * bus->size, parent, astray);
    if (bus->kind != PLAIN && random_below(2))
        put_window(bus, other_space, bus->start, parent, astray);
    put_window(bus, bus->flags, bus->start, parent, target);
    if (random_below(2))
        put_window(bus, bus->flags, bus->start, parent, astray);
    put_property("ranges");
    put_property("dma-ranges");
}

static void put_counts(const struct reach *bus)
{
    fdt_property_u32(blob, "#address-cells", bus->address_cells);
    fdt_property_u32(blob, "#size-cells", bus->size_cells);
}

static struct reach add_bus(const struct reach *parent)
{
    const uint64_t offset = random_below((uint32_t)parent->size / 4);
    struct reach bus = random_bus((enum kind)random_below(4), parent->size / 2);

    if (parent->kind <= FLAGGED && random_below(5) == 0) {
        fdt_begin_node(blob, "inherits");
        fdt_property(blob, "ranges", "", 0);
        return *parent;
    }
    fdt_begin_node(blob, bus.kind == ISA ? "isa@1" : "bus@1");
    if (bus.kind == PCI)
        fdt_property_string(blob, "device_type", "pci");
    put_counts(&bus);
    put_windows(&bus, parent, parent->start + offset);
    bus.cpu_start = parent->cpu_start + offset;
    return bus;
}

static void check_hierarchy(void)
{
    const uint32_t depth = 1 + random_below(12);
    struct reach bus = random_bus(PLAIN, 1U << 29);
    struct dt_walk walk, parent;
    struct dt_tree tree;

    fdt_create(blob, sizeof blob);
    fdt_finish_reservemap(blob);
    fdt_begin_node(blob, "");
    put_counts(&bus);
    bus.cpu_start = bus.start;
    for (uint32_t level = 0; level < depth; level++)
        bus = add_bus(&bus);

    /* The first byte, the last, and somewhere between. */
    const uint64_t offsets[] = {0, bus.size - 1, random_below((uint32_t)bus.size)};
    fdt_begin_node(blob, "device");
    cell_count = 0;
    for (uint32_t index = 0; index < 3; index++) {
        put_address(&bus, bus.flags, bus.start + offsets[index]);
        put_number(bus.size - offsets[index], bus.size_cells);
    }
    put_property(bus.kind == PCI ? "assigned-addresses" : "reg");
    for (uint32_t level = 0; level < depth + 2; level++)
        fdt_end_node(blob);
    EQUAL(fdt_finish(blob), 0);

    EQUAL(dt_open(&tree, blob, sizeof blob), DT_OK);
    for (dt_walk_start(&walk, &tree); dt_walk_next(&walk) && strcmp(walk.name, "device") != 0;)
        continue;
    const struct dt_reg reg = dt_reg_of(&walk);
    EQUAL(reg.count, 3);
    CHECK(dt_walk_to_dma_bus(&parent, &walk));
    for (uint32_t index = 0; index < 3; index++) {
        const struct dt_region region = dt_translate(&walk, &reg, index);
        const struct dt_dma_address seen = {bus.start + offsets[index], bus.flags};

        EQUAL(region.status, DT_MAPPED);
        EQUAL(region.address, bus.cpu_start + offsets[index]);
        EQUAL(region.size, bus.size - offsets[index]);
        for (enum dt_doubt doubt = 0; doubt < DT_DOUBT_COUNT; doubt++)
            EQUAL(region.doubt[doubt], DT_NO_NODE);
        EQUAL(dt_dma_to_cpu(&parent, seen, 1).address, region.address);
        EQUAL(dt_cpu_to_dma(&parent, region.address, 1, NULL).address, seen.address);
    }
}

TEST(random_hierarchies_give_their_known_answers)
{
    for (uint64_t seed = 0; seed < 20000; seed++) {
        random_seed(seed);
        check_hierarchy();
    }
}
