#include "arrival.h"

#include "arch/cpu.h"
#include "arch/readable.h"
#include "boot/console/console.h"
#include "boot/plan/zimage.h"
#include "boot/stage.h"

#include <string.h>

#define USUAL_ATAGS_OFFSET 0x100U /* from the start of RAM */

static struct dt_value tree_at(uint32_t address)
{
    const fdt32_t *words = at_address(address);

    if (readable_size(address, 8) != 8 || fdt32_to_cpu(words[0]) != FDT_MAGIC)
        return (struct dt_value){NULL, 0};
    return (struct dt_value){words, readable_size(address, fdt32_to_cpu(words[1]))};
}

static bool read_atags(struct arrival *arrival, uint32_t address, const char *where)
{
    const uint32_t *words = at_address(address);

    if (readable_size(address, 8) != 8 || words[1] != ATAG_CORE)
        return false;

    const char *problem =
        atags_read(&arrival->atags, words, readable_size(address, ATAGS_MAX_SIZE));

    arrival->atags_address = address;
    if (problem)
        say_warning("ATAGS %s %s, and are ignored", where, problem);
    else
        say("ATAGS %s are used", where);
    return true;
}

/* After a flash image comes more flash, and nobody has signed what follows an image with keys. */
static struct dt_value find_appended_tree(uint32_t image)
{
    if (stage_is_bare() || (image_header.flags & IMAGE_FLAG_FLASH) || image_header.keys.size != 0)
        return (struct dt_value){NULL, 0};
    return tree_at(image + mmio_read(image + ZIMAGE_END_OFFSET));
}

void arrival_read(struct arrival *arrival, uint32_t image, uint32_t r2, enum world world,
                  enum coherency coherency)
{
    memset(arrival, 0, sizeof *arrival);
    arrival->image = image;
    arrival->world = world;
    arrival->coherency = coherency;
    arrival->appended_tree = find_appended_tree(image);

    /* r2 may hold anything, and to Linux too 0 means nothing. */
    if (r2 == 0 || readable_size(r2, 8) != 8) {
        say("nothing in r2");
    } else {
        arrival->r2_tree = tree_at(r2);
        if (arrival->r2_tree.data || read_atags(arrival, r2, "in r2"))
            return;
        say("neither a tree nor ATAGS at r2, 0x%08x", r2);
    }
    /* A zImage with a tree appended looks there too, for loaders that never set r2. */
    if (arrival->appended_tree.data)
        read_atags(arrival, image / KERNEL_WINDOW * KERNEL_WINDOW + USUAL_ATAGS_OFFSET,
                   "at the start of RAM");
}
