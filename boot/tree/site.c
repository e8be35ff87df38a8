/* Taking a tree as the description of the board. */
#include "boot/boot.h"
#include "boot/console/console.h"
#include "arch/cpu.h"
#include "drivers/resident/timer.h"
#include "drivers/start/start.h"
#include "fdt/hash.h"
#include "boot/stage.h"

static const char *const origin_names[] = {
    [TREE_LOADER] = "tree in r2", [TREE_SLOT] = "packed tree", [TREE_RESCUE] = "rescue tree"};

static void choose_handoff(struct boot *boot)
{
    const char *complaint = NULL;

    boot->handoff = handoff_choose(&boot->board, boot->world, image_header.flags & IMAGE_FLAG_FLASH,
                                   &complaint);
    if (complaint)
        say("squib,handoff: %s", complaint);
}

static void describe_board(const struct board *board, const char *origin)
{
    const char *model = dt_get_string(&board->tree, board->tree.root, "model");
    const struct device *starter = &board->device[ROLE_STARTER];

    say("%s: %s", origin, model ? model : "no model name");
    if (board->warning.cause)
        say_problem("passed over", &board->tree, board->warning);
    for (uint32_t bank = 0; bank < board->ram.count; bank++)
        say_span("ram", board->ram.span[bank]);
    for (const struct device *device = board->device + ROLE_STARTER;
         device < board->device + ROLE_GPIO; device++) {
        if (device->problem)
            say_problem(dt_name(&board->tree, device->node), &board->tree,
                        (struct problem){device->blame, device->problem});
        else if (device->overhangs)
            say_overhang(&board->tree, device->node);
    }
    if (device_is_usable(starter) &&
 ((const struct start_method *)starter->driver->operations)->is_window)
        say("smpboot window at 0x%08x size 0x%x", starter->base[0], starter->size);
}

bool tree_take(struct boot *boot, enum tree_origin origin, struct dt_value blob)
{
    struct board *board = &boot->board;
    struct dt_tree tree;
    enum dt_error error = dt_open(&tree, blob.data, blob.size);

    if (error != DT_OK) {
        say("%s %s", origin_names[origin], dt_error_text(error));
        return false;
    }
    boot->tree_origin =
        board_survey(board, &tree, boot->world == WORLD_SECURE) ? origin : TREE_NONE;

    const struct device *timer = &board->device[ROLE_TIMER];
    boot->counter_hz =
        timer_open(timer->driver ? dt_get_cell(&tree, timer->node, "clock-frequency", 0) : 0);
    console_open(board);
    if (boot->tree_origin == TREE_NONE) {
        say_problem(origin_names[origin], &tree, board->refusal);
        return false;
    }
    if (boot->atags.ram.count != 0)
        board->ram = boot->atags.ram;
    if (span_size(boot->atags.initrd) != 0) {
        board->initrd = boot->atags.initrd;
        board->initrd_reserved = false;
    }
    describe_board(board, origin_names[origin]);
    choose_handoff(boot);
    return true;
}

uint32_t readable_size(uint32_t address, uint32_t size)
{
    if (probe_read(address, 4) != 0)
        return 0;
    size = span_size(span_at(address, size));
    while (size > 4 && probe_read((address + size - 1) & ~3U, 4) != 0)
        size /= 2;
    return size;
}

void tree_take_from_loader(struct boot *boot, uint32_t r2)
{
    const uint32_t *words = at_address(r2);

    /* r2 may hold anything, and to Linux too 0 means nothing. */
    if (r2 == 0 || readable_size(r2, 8) != 8) {
        say("nothing in r2");
    } else if (words[1] == ATAG_CORE) {
        const char *problem = atags_read(&boot->atags, words, readable_size(r2, ATAGS_MAX_SIZE));

        boot->atags_address = r2;
        say("ATAGS in r2 %s", problem ? problem : "are used");
    } else if (fdt32_to_cpu(words[0]) == FDT_MAGIC) {
        tree_take(boot, TREE_LOADER,
                  (struct dt_value){words, readable_size(r2, fdt32_to_cpu(words[1]))});
    } else {
        say("neither a tree nor ATAGS at r2, 0x%08x", r2);
    }
}

static bool take_rescue(struct boot *boot)
{
    const uint32_t address = boot->image + image_header.rescue_tree.offset;
    const uint32_t size = image_header.rescue_tree.size;

    if (size == 0)
        return false;
    if (readable_size(address, size) != size ||
        hash_crc32(0, at_address(address), size) != image_header.rescue_crc) {
        say("rescue tree does not match its hash");
        return false;
    }
    return tree_take(boot, TREE_RESCUE, (struct dt_value){at_address(address), size});
}

/* The rescue tree comes before that of a refused payload, which may be what was wrong with it. */
bool tree_fall_back(struct boot *boot)
{
    if (boot->tree_origin != TREE_LOADER && boot->tree_origin != TREE_RESCUE)
        take_rescue(boot);
    return boot->tree_origin != TREE_NONE;
}
