/* The devices that squib knows, by compatible string, each at its translated address. */
#ifndef SQUIB_BOARD_DEVICE_H
#define SQUIB_BOARD_DEVICE_H

#include "fdt/address.h"

enum device_kind {
    DEVICE_UNKNOWN,
    DEVICE_PL011,
    DEVICE_NS16550,
    DEVICE_PXA_UART,
    DEVICE_SMPBOOT_WINDOW,
    DEVICE_VEXPRESS_FLAGS,
    DEVICE_BCM2836_MAILBOX,
    DEVICE_PSCI,
    DEVICE_PSCI_0_1,
    DEVICE_GIC,
    DEVICE_TIMER,
    DEVICE_GPIO_POWEROFF,
    DEVICE_GPIO_RESTART,
    DEVICE_PL061,
    DEVICE_FIXED_CLOCK,
    DEVICE_KIND_COUNT,
};

enum device_role {
    ROLE_NONE,
    ROLE_CONSOLE,
    ROLE_STARTER,
    ROLE_FIRMWARE,
    ROLE_GIC,
    ROLE_TIMER,
    ROLE_POWER_OFF,
    ROLE_RESET,
    ROLE_PROVIDER, /* of a clock or a GPIO line, to a device that names it by phandle */
    ROLE_COUNT,
};

struct device {
    enum device_kind kind;
    dt_node node;
    uint32_t phandle;
    uint32_t path_crc; /* consoles only: finds the one that /chosen names without another pass */
    uint32_t base[2];
    uint32_t size;       /* of the first region */
    const char *problem; /* about the node `blame`; unless it is NULL, do not touch the device */
    dt_node blame;
    bool overhangs;
};

/* The kind of the walk's current node. */
enum device_kind device_kind_of(const struct dt_walk *walk);
enum device_role device_role(enum device_kind kind);

/* Describes the walk's current node, and translates its first `regions` regions (at most two). */
void device_describe(struct device *device, const struct dt_walk *walk, enum device_kind kind,
                     uint32_t regions, bool quirks);

/* How many regions a device of this kind needs. */
uint32_t device_regions(enum device_kind kind);

#endif
