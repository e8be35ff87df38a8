#include "kernel_tree.h"

#include "drivers/start/psci.h"
#include "fdt/edit.h"

#include <string.h>

#define ENTRY_CELLS       4U  /* at most: two for the address, two for the size */
#define GROWTH_PER_CHANGE 64U /* a short property with its name, or an empty node */
#define GROWTH_OTHERWISE  768U

/* The edits point into this until they are written. */
struct values {
    fdt32_t initrd[2];
    fdt32_t functions[3];
    fdt32_t root_cells[2];
    fdt32_t banks[BOARD_MAX_BANKS * ENTRY_CELLS];
    union {
        struct fdt_reserve_entry entry[INHERITED_MAX_REGIONS]; /* from the first */
        fdt32_t reg[INHERITED_MAX_REGIONS][ENTRY_CELLS];       /* from the last */
    } regions;
};

uint32_t kernel_tree_room(const struct board *board, const char *cmdline,
                          const struct inheritance *inheritance)
{
    uint32_t room = board->tree.used_size + (cmdline ? (uint32_t)strlen(cmdline) : 0) +
                    board->core_count * GROWTH_PER_CHANGE + GROWTH_OTHERWISE;

    if (!inheritance)
        return room;
    room += inheritance->bank_count * ENTRY_CELLS * 4;
    for (uint32_t index = 0; index < inheritance->region_count; index++) {
        const char *name = inheritance->region[index].no_map_name;

        room += 2 * GROWTH_PER_CHANGE + (name ? (uint32_t)strlen(name) : 0);
    }
    for (uint32_t index = 0; index < inheritance->property_count; index++)
        room += GROWTH_PER_CHANGE + inheritance->property[index].value.size;
    return room;
}

static dt_node existing_or_new(struct dt_edit *edit, dt_node node, const char *name)
{
    return node != DT_NO_NODE ? node : dt_edit_add_node(edit, edit->tree->root, name);
}

/* /chosen is added only if something goes into it. It is edited last, so it stays the latest. */
static void set_in_chosen(struct dt_edit *edit, dt_node *chosen, const char *name, const void *data,
                          uint32_t size)
{
    *chosen = existing_or_new(edit, *chosen, "chosen");
    dt_edit_set(edit, *chosen, name, data, size);
}

static void edit_chosen(struct dt_edit *edit, const struct board *board,
                        const struct kernel_tree_changes *changes, fdt32_t *initrd)
{
    const struct inheritance *inheritance = changes->inheritance;
    const char *cmdline = changes->cmdline;
    dt_node chosen = board->chosen;

    if (changes->slot)
        set_in_chosen(edit, &chosen, "squib,slot", changes->slot,
                      (uint32_t)strlen(changes->slot) + 1);
    else
        dt_edit_delete(edit, board->chosen, "squib,slot");
    if (cmdline && cmdline != dt_get_string(&board->tree, board->chosen, "bootargs"))
        set_in_chosen(edit, &chosen, "bootargs", cmdline, (uint32_t)strlen(cmdline) + 1);
    for (uint32_t index = 0; inheritance && index < inheritance->property_count; index++) {
        const struct inherited_property *each = &inheritance->property[index];

        if (each->node == DT_NO_NODE)
            set_in_chosen(edit, &chosen, each->name, each->value.data, each->value.size);
    }
    if (span_size(changes->initrd) != 0) {
        initrd[0] = cpu_to_fdt32(changes->initrd.start);
        initrd[1] = cpu_to_fdt32(changes->initrd.end);
        set_in_chosen(edit, &chosen, "linux,initrd-start", &initrd[0], 4);
        set_in_chosen(edit, &chosen, "linux,initrd-end", &initrd[1], 4);
        if (board->initrd_reserved && board->initrd.start != changes->initrd.start)
            edit->release_address = board->initrd.start;
    } else if (inheritance && span_size(board->initrd) == 0) {
        dt_edit_delete(edit, board->chosen, "linux,initrd-start");
        dt_edit_delete(edit, board->chosen, "linux,initrd-end");
    }
}

/* Writes one entry in the root's cells, as far as they reach. Returns how many cells it took. */
static uint32_t put_entry(fdt32_t *cells, const struct board *board, struct wide_span span)
{
    fdt32_t *cell = cells;

    if (board->root_cells.address > 1)
        *cell++ = cpu_to_fdt32((uint32_t)(span.start >> 32));
    else if (span.start > UINT32_MAX)
        return 0;
    *cell++ = cpu_to_fdt32((uint32_t)span.start);
    if (board->root_cells.size > 1)
        *cell++ = cpu_to_fdt32((uint32_t)(span.size >> 32));
    else if (span.size > UINT32_MAX)
        span.size = SPAN_LIMIT;
    *cell++ = cpu_to_fdt32((uint32_t)span.size);
    return (uint32_t)(cell - cells);
}

/* The first memory node lists every bank, and the others are left with none. */
static void edit_memory(struct dt_edit *edit, const struct board *board,
                        const struct inheritance *inheritance, fdt32_t *reg)
{
    const dt_node first = existing_or_new(
        edit, board->memory_node_count != 0 ? board->memory_node[0] : DT_NO_NODE, "memory");
    uint32_t cells = 0;

    for (uint32_t index = 0; index < inheritance->bank_count; index++)
        cells += put_entry(reg + cells, board, inheritance->bank[index]);
    dt_edit_set_string(edit, first, "device_type", "memory");
    dt_edit_set(edit, first, "reg", reg, 4 * cells);
    for (uint32_t index = 0; index < board->memory_node_count; index++) {
        dt_edit_delete(edit, board->memory_node[index], "linux,usable-memory");
        if (index > 0)
            dt_edit_delete(edit, board->memory_node[index], "reg");
    }
    dt_edit_delete(edit, board->chosen, "linux,usable-memory-range");
}

static dt_node add_reserved_memory(struct dt_edit *edit, const struct board *board, fdt32_t *cells)
{
    const dt_node node = dt_edit_add_node(edit, board->tree.root, "reserved-memory");

    cells[0] = cpu_to_fdt32(board->root_cells.address);
    cells[1] = cpu_to_fdt32(board->root_cells.size);
    dt_edit_set(edit, node, "#address-cells", &cells[0], 4);
    dt_edit_set(edit, node, "#size-cells", &cells[1], 4);
    dt_edit_set(edit, node, "ranges", "", 0);
    return node;
}

/* Only a node can say no-map. Any other region gets a /memreserve/ entry. */
static void edit_reservations(struct dt_edit *edit, const struct board *board,
                              const struct inheritance *inheritance, struct values *values)
{
    uint32_t free_reg = INHERITED_MAX_REGIONS;
    dt_node node = DT_NO_NODE;

    edit->more_reservations = values->regions.entry;
    for (uint32_t index = 0; index < inheritance->region_count; index++) {
        const struct inherited_region *region = &inheritance->region[index];

        if (!region->no_map_name) {
            values->regions.entry[edit->more_reservation_count++] = (struct fdt_reserve_entry){
                cpu_to_fdt64(region->span.start), cpu_to_fdt64(region->span.size)};
            continue;
        }
        if (board->reserved_memory != DT_NO_NODE) {
            node = dt_edit_add_node(edit, board->reserved_memory, region->no_map_name);
        } else {
            if (node == DT_NO_NODE)
                node = add_reserved_memory(edit, board, values->root_cells);
            dt_edit_add_inner_node(edit, node, region->no_map_name);
        }

        fdt32_t *reg = values->regions.reg[--free_reg];

        dt_edit_set(edit, node, "reg", reg, 4 * put_entry(reg, board, region->span));
        dt_edit_set(edit, node, "no-map", "", 0);
    }
}

static void edit_inheritance(struct dt_edit *edit, const struct board *board,
                             const struct inheritance *inheritance, struct values *values)
{
    for (uint32_t index = 0; index < inheritance->property_count; index++) {
        const struct inherited_property *each = &inheritance->property[index];

        if (each->node != DT_NO_NODE)
            dt_edit_set(edit, each->node, each->name, each->value.data, each->value.size);
    }
    if (inheritance->bank_count != 0)
        edit_memory(edit, board, inheritance, values->banks);
    edit_reservations(edit, board, inheritance, values);
}

static void edit_psci(struct dt_edit *edit, const struct board *board, struct psci_offer offer,
                      fdt32_t *functions)
{
    static const char with_power[] = "arm,psci-1.0\0arm,psci-0.2";
    static const char *const function_names[] = {"cpu_suspend", "cpu_off", "cpu_on"};
    const struct device *old = &board->device[ROLE_FIRMWARE];
    const dt_node psci =
        existing_or_new(edit, old->driver ? old->node : board->psci_by_name, "psci");

    if (offer.promises_power) {
        dt_edit_set(edit, psci, "compatible", with_power, sizeof with_power);
    } else {
        dt_edit_set_string(edit, psci, "compatible", "arm,psci");
        for (uint32_t index = 0; index < 3; index++) {
            functions[index] = cpu_to_fdt32(PSCI_CPU_SUSPEND + index);
            dt_edit_set(edit, psci, function_names[index], &functions[index], 4);
        }
    }
    dt_edit_set_string(edit, psci, "method", offer.method);
    dt_edit_delete(edit, psci, "status");
    dt_edit_delete(edit, board->cpus, "enable-method");
}

uint32_t kernel_tree_write(const struct board *board, const struct kernel_tree_changes *changes,
                           void *out, uint32_t room)
{
    struct values values;
    struct dt_edit edit;

    dt_edit_start(&edit, &board->tree);
    edit.boot_cpu = changes->boot_core;
    edit.reserve_address = changes->reserve.start;
    edit.reserve_size = span_size(changes->reserve);
    if (changes->psci.method)
        edit_psci(&edit, board, changes->psci, values.functions);
    if (changes->inheritance)
        edit_inheritance(&edit, board, changes->inheritance, &values);
    for (uint32_t index = 0; index < board->core_count; index++) {
        if (changes->left_out >> index & 1)
            dt_edit_set_string(&edit, board->core[index].node, "status", "fail");
        else if (changes->psci.method)
            dt_edit_set_string(&edit, board->core[index].node, "enable-method", "psci");
    }
    edit_chosen(&edit, board, changes, values.initrd);
    return dt_edit_write(&edit, out, room);
}
