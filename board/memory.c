/* The survey's part that reads RAM banks and what is reserved in them. */
#include "board.h"

static void add_bank(struct board *board, const struct dt_walk *walk, struct span bank)
{
    if (!dt_walk_enabled(walk, false)) {
        if (span_size(bank) > span_size(board->secure_ram))
            board->secure_ram = bank;
    } else if (++board->bank_count > BOARD_MAX_BANKS) {
        board_refuse(board, walk->node, "is past the limit of 32 memory banks");
    } else {
        span_list_add(&board->ram, bank);
    }
}

static void survey_banks(struct board *board, const struct dt_walk *walk)
{
    struct dt_reg reg = dt_reg_of(walk);

    if (dt_walk_enabled(walk, false)) {
        if (board->memory_node_count == BOARD_MAX_BANKS)
            board_refuse(board, walk->node, "is past the limit of 32 memory banks");
        else
            board->memory_node[board->memory_node_count++] = walk->node;
    } else if (!dt_walk_enabled(walk, board->secure)) {
        return;
    }
    for (uint32_t index = 0; index < reg.count; index++) {
        struct dt_region region = dt_translate(walk, &reg, index);
        struct span bank = span_at_64(region.address, region.size);

        /* RAM above 4 GiB is the kernel's business. Only the part below has to be reachable. */
        region.address = bank.start;
        region.size = span_size(bank);
        if (dt_unreachable(&region))
            board_warn(board, dt_blame(&region, walk->node), dt_unreachable(&region));
        else if (span_size(bank) != 0)
            add_bank(board, walk, bank);
    }
}

static void reserve(struct board *board, dt_node node, struct span span)
{
    if (++board->reservation_count > BOARD_MAX_RESERVATIONS)
        board_refuse(board, node, "is past the limit of 64 reserved regions");
    else
        span_list_add(&board->reserved, span);
}

void board_survey_memory(struct board *board, const struct dt_walk *walk)
{
    if (dt_string_is(walk->property[DT_DEVICE_TYPE], "memory") && walk->depth > 0)
        survey_banks(board, walk);
    if (walk->depth != 2 ||
        !dt_name_is(dt_name(walk->tree, walk->level[1].node), "reserved-memory") ||
        !(dt_walk_enabled(walk, false) || dt_walk_enabled(walk, board->secure)))
        return;

    /* If `ranges` was forgotten, keeping clear of the address as written is the safe reading. */
    struct dt_reg reg = dt_reg_of(walk);
    for (uint32_t index = 0; index < reg.count; index++) {
        struct dt_region region = dt_translate(walk, &reg, index);
        reserve(board, walk->node, span_at_64(region.address, region.size));
    }
}

static uint64_t chosen_number(const struct board *board, const char *name)
{
    struct dt_value value = dt_get(&board->tree, board->chosen, name);
    return dt_number(value.data, value.size / 4);
}

void board_survey_reservations(struct board *board)
{
    const fdt32_t *entry = board->tree.reservations;
    uint64_t start = chosen_number(board, "linux,initrd-start");
    uint64_t end = chosen_number(board, "linux,initrd-end");

    if (start < end && end <= SPAN_LIMIT)
        board->initrd = (struct span){(uint32_t)start, (uint32_t)end};
    else if (start != end)
        board_warn(board, board->chosen, "has an initrd that is out of reach");

    /* Loaders reserve the initrd and the tree themselves. Both are squib's to move. */
    for (uint32_t left = board->tree.reservation_count; left > 0; left--, entry += 4) {
        struct span span = span_at_64(dt_number(entry, 2), dt_number(entry + 2, 2));
        bool is_initrd = span_size(board->initrd) != 0 && span.start == board->initrd.start &&
                         span_size(span) < span_size(board->initrd) + PAGE_SIZE;
        bool is_tree = span.start == (uintptr_t)board->tree.blob &&
                       span_size(span) <= board->tree.total_size + PAGE_SIZE;

        board->initrd_reserved |= is_initrd;
        if (!is_initrd && !is_tree)
            reserve(board, DT_NO_NODE, span);
    }
}

void board_list_reserved(const struct board *board, struct span_list *list)
{
    const struct device *starter = &board->device[ROLE_STARTER];

    *list = board->reserved;
    /* The waiting cores would run whatever was written to their window. */
    if (!starter->problem)
        span_list_add(list, span_at(starter->base[0], starter->size));
}
