#include "kernel_tree.h"

#include "fdt/edit.h"

#include <string.h>

#define BANK_CELLS       4U  /* at most: two for the address, two for the size */
#define GROWTH_PER_NODE  48U /* a cpu or memory node gains one short property and its name */
#define GROWTH_OTHERWISE 512U

uint32_t kernel_tree_room(const struct board *board, const char *cmdline)
{
    return board->tree.used_size + (cmdline ? (uint32_t)strlen(cmdline) : 0) +
           BOARD_MAX_BANKS * BANK_CELLS * 4 +
           (board->core_count + board->memory_node_count) * GROWTH_PER_NODE + GROWTH_OTHERWISE;
}

static dt_node existing_or_new(struct dt_edit *edit, dt_node node, const char *name)
{
    return node != DT_NO_NODE ? node : dt_edit_add_node(edit, edit->tree->root, name);
}

static void edit_chosen(struct dt_edit *edit, const struct board *board,
                        const struct kernel_tree_changes *changes, fdt32_t *initrd)
{
    if (!changes->cmdline && span_size(changes->initrd) == 0)
        return;
    dt_node chosen = existing_or_new(edit, board->chosen, "chosen");

    if (changes->cmdline)
        dt_edit_set_string(edit, chosen, "bootargs", changes->cmdline);
    if (span_size(changes->initrd) == 0)
        return;
    initrd[0] = cpu_to_fdt32(changes->initrd.start);
    initrd[1] = cpu_to_fdt32(changes->initrd.end);
    dt_edit_set(edit, chosen, "linux,initrd-start", &initrd[0], 4);
    dt_edit_set(edit, chosen, "linux,initrd-end", &initrd[1], 4);
    if (board->initrd_reserved && board->initrd.start != changes->initrd.start)
        edit->release_address = board->initrd.start;
}

/* The first memory node lists every bank, and the others are left with none. */
static void edit_memory(struct dt_edit *edit, const struct board *board, fdt32_t *reg)
{
    fdt32_t *cell = reg;

    for (const struct span *bank = board->ram.span; bank < board->ram.span + board->ram.count;
         bank++) {
        if (board->root_cells.address > 1)
            *cell++ = 0;
        *cell++ = cpu_to_fdt32(bank->start);
        if (board->root_cells.size > 1)
            *cell++ = 0;
        *cell++ = cpu_to_fdt32(span_size(*bank));
    }
    dt_node first = existing_or_new(
        edit, board->memory_node_count != 0 ? board->memory_node[0] : DT_NO_NODE, "memory");
    dt_edit_set_string(edit, first, "device_type", "memory");
    dt_edit_set(edit, first, "reg", reg, (uint32_t)(cell - reg) * 4);
    for (uint32_t index = 1; index < board->memory_node_count; index++)
        dt_edit_delete(edit, board->memory_node[index], "reg");
}

static void edit_psci(struct dt_edit *edit, const struct board *board)
{
    static const char compatible[] = "arm,psci-1.0\0arm,psci-0.2";
    const struct device *old = &board->device[ROLE_FIRMWARE];
    dt_node psci = existing_or_new(
        edit, old->driver != NULL ? old->node : board->psci_by_name, "psci");

    dt_edit_set(edit, psci, "compatible", compatible, sizeof compatible);
    dt_edit_set_string(edit, psci, "method", "smc");
    dt_edit_delete(edit, psci, "status");
    dt_edit_delete(edit, board->cpus, "enable-method");
}

uint32_t kernel_tree_write(const struct board *board, const struct kernel_tree_changes *changes,
                           void *out, uint32_t room)
{
    fdt32_t banks[BOARD_MAX_BANKS * BANK_CELLS];
    fdt32_t initrd[2];
    struct dt_edit edit;

    dt_edit_start(&edit, &board->tree);
    edit.boot_cpu = changes->boot_core;
    edit.reserve_address = changes->reserve.start;
    edit.reserve_size = span_size(changes->reserve);
    if (changes->add_psci)
        edit_psci(&edit, board);
    if (changes->rewrite_memory)
        edit_memory(&edit, board, banks);
    for (uint32_t index = 0; index < board->core_count; index++) {
        if (changes->left_out >> index & 1)
            dt_edit_set_string(&edit, board->core[index].node, "status", "fail");
        else if (changes->add_psci)
            dt_edit_set_string(&edit, board->core[index].node, "enable-method", "psci");
    }
    edit_chosen(&edit, board, changes, initrd);
    return dt_edit_write(&edit, out, room);
}
