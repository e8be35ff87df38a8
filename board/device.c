#include "device.h"

#include "fdt/hash.h"
#include "board/pegmatite/quirk.h"

#include <string.h>

static const struct {
    const char *compatible;
    enum device_kind kind;
} bindings[] = {
    {"arm,pl011", DEVICE_PL011},
    {"ns16550a", DEVICE_NS16550},
    {"ns16550", DEVICE_NS16550},
    {"ns16450", DEVICE_NS16550},
    {"ns8250", DEVICE_NS16550},
    {"snps,dw-apb-uart", DEVICE_NS16550},
    {"mrvl,pxa-uart", DEVICE_PXA_UART},
    {"mrvl,mmp-uart", DEVICE_PXA_UART},
    {"marvell,pegmatite-smpboot-sram", DEVICE_SMPBOOT_WINDOW},
    {"arm,vexpress-sysreg", DEVICE_VEXPRESS_FLAGS},
    {"brcm,bcm2836-l1-intc", DEVICE_BCM2836_MAILBOX},
    {"arm,psci-1.0", DEVICE_PSCI},
    {"arm,psci-0.2", DEVICE_PSCI},
    {"arm,psci", DEVICE_PSCI_0_1},
    {"arm,gic-400", DEVICE_GIC},
    {"arm,cortex-a15-gic", DEVICE_GIC},
    {"arm,cortex-a9-gic", DEVICE_GIC},
    {"arm,cortex-a7-gic", DEVICE_GIC},
    {"arm,armv7-timer", DEVICE_TIMER},
    {"arm,armv8-timer", DEVICE_TIMER},
    {"gpio-poweroff", DEVICE_GPIO_POWEROFF},
    {"gpio-restart", DEVICE_GPIO_RESTART},
    {"arm,pl061", DEVICE_PL061},
    {"fixed-clock", DEVICE_FIXED_CLOCK},
};

static const struct {
    uint8_t role;
    uint8_t regions;
} kinds[DEVICE_KIND_COUNT] = {
    [DEVICE_PL011] = {ROLE_CONSOLE, 1},
    [DEVICE_NS16550] = {ROLE_CONSOLE, 1},
    [DEVICE_PXA_UART] = {ROLE_CONSOLE, 1},
    [DEVICE_SMPBOOT_WINDOW] = {ROLE_STARTER, 1},
    [DEVICE_VEXPRESS_FLAGS] = {ROLE_STARTER, 1},
    [DEVICE_BCM2836_MAILBOX] = {ROLE_STARTER, 1},
    [DEVICE_PSCI] = {ROLE_FIRMWARE, 0},
    [DEVICE_PSCI_0_1] = {ROLE_FIRMWARE, 0},
    [DEVICE_GIC] = {ROLE_GIC, 2},
    [DEVICE_TIMER] = {ROLE_TIMER, 0},
    [DEVICE_GPIO_POWEROFF] = {ROLE_POWER_OFF, 0},
    [DEVICE_GPIO_RESTART] = {ROLE_RESET, 0},
    [DEVICE_PL061] = {ROLE_PROVIDER, 1},
    [DEVICE_FIXED_CLOCK] = {ROLE_PROVIDER, 0},
};

enum device_kind device_kind_of(const struct dt_walk *walk)
{
    struct dt_value names = walk->property[DT_COMPATIBLE];

    for (const char *name = dt_string(names); name; name = dt_next_string(names, name)) {
        for (uint32_t row = 0; row < sizeof bindings / sizeof bindings[0]; row++) {
            if (name[0] == bindings[row].compatible[0] &&
                strcmp(name, bindings[row].compatible) == 0)
                return bindings[row].kind;
        }
    }
    return DEVICE_UNKNOWN;
}

enum device_role device_role(enum device_kind kind)
{
    return (enum device_role)kinds[kind].role;
}

uint32_t device_regions(enum device_kind kind)
{
    return kinds[kind].regions;
}

void device_describe(struct device *device, const struct dt_walk *walk, enum device_kind kind,
                     uint32_t regions, bool quirks)
{
    struct dt_reg reg = pegmatite_reg(walk, quirks);

    *device = (struct device){.kind = kind, .node = walk->node, .phandle = dt_walk_phandle(walk)};
    for (uint32_t index = 0; index < regions && !device->problem; index++) {
        struct dt_region region = dt_translate(walk, &reg, index);

        device->problem = dt_unreachable(&region);
        device->blame = dt_blame(&region, walk->node);
        device->base[index] = (uint32_t)region.address;
        device->overhangs |= region.doubt[DT_OVERHANG] != DT_NO_NODE;
        if (index == 0)
            device->size = (uint32_t)region.size;
    }
    if (device_role(kind) == ROLE_CONSOLE) {
        char path[256];

        dt_walk_path(walk, walk->node, path, sizeof path);
        device->path_crc = hash_crc32(0, path, (uint32_t)strlen(path));
    }
}
