#include "bus.h"

#define PCI_SPACE_SHIFT  24
#define PCI_PREFETCHABLE (1U << 30)
#define ISA_IO           1U

static bool pci_matches(const struct dt_walk *walk)
{
    static const char types[] = "pci\0pciex\0vci\0ht";
    const char *type = dt_string(walk->property[DT_DEVICE_TYPE]);

    /* Linux goes by the name as well, for trees that forgot the device_type. */
    return (type && dt_string_index((struct dt_value){types, sizeof types}, type) >= 0) ||
           dt_name_is(walk->name, "pcie");
}

static uint32_t pci_space(uint32_t address)
{
    static const uint8_t spaces[] = {0, DT_SPACE_IO, DT_SPACE_MEMORY,
                                     DT_SPACE_MEMORY | DT_SPACE_64_BIT};

    return spaces[(address >> PCI_SPACE_SHIFT) & 3] |
           (address & PCI_PREFETCHABLE ? DT_SPACE_PREFETCHABLE : 0U);
}

/* Width and prefetching do not matter: any memory window serves any memory address. */
static bool pci_same_space(uint32_t address, uint32_t window)
{
    return ((pci_space(address) ^ pci_space(window)) & (DT_SPACE_MEMORY | DT_SPACE_IO)) == 0;
}

static bool isa_matches(const struct dt_walk *walk)
{
    return dt_name_is(walk->name, "isa");
}

static uint32_t isa_space(uint32_t address)
{
    return address & ISA_IO ? DT_SPACE_IO : DT_SPACE_MEMORY;
}

static bool isa_same_space(uint32_t address, uint32_t window)
{
    return isa_space(address) == isa_space(window);
}

static bool flagged_matches(const struct dt_walk *walk)
{
    return walk->level[walk->depth].declared.address == 3;
}

static bool flagged_same_space(uint32_t address, uint32_t window)
{
    return address == window;
}

static uint32_t plain_space(uint32_t address)
{
    (void)address;
    return DT_SPACE_MEMORY;
}

/* The first match wins. The last row matches every node, and has a single space. */
static const struct dt_bus buses[] = {
    {"PCI", pci_matches, DT_ASSIGNED_ADDRESSES, 3, 2, 1, pci_same_space, pci_space},
    {"ISA", isa_matches, DT_REG, 2, 1, 1, isa_same_space, isa_space},
    {"flagged", flagged_matches, DT_REG, 0, 0, 1, flagged_same_space, plain_space},
    {"plain", NULL, DT_REG, 0, 0, 0, NULL, plain_space},
};

const struct dt_bus *dt_bus_of(const struct dt_walk *walk)
{
    const struct dt_bus *bus = buses;

    while (bus->matches && !bus->matches(walk))
        bus++;
    return bus;
}
