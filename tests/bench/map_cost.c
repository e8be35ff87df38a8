/* Two passes over a tree, for callgrind to count: libfdt's bare walk, and a whole map. */
#include "fdt/address.h"

#include <inttypes.h>
#include <stdio.h>

static _Alignas(8) uint8_t blob[1 << 22];

__attribute__((noinline)) uint64_t bare_walk(void)
{
    uint64_t tags = 0;

    for (int offset = 0; fdt_next_tag(blob, offset, &offset) != FDT_END;)
        tags++;
    return tags;
}

__attribute__((noinline)) uint64_t map_walk(uint32_t size)
{
    struct dt_tree tree;
    struct dt_walk walk;
    uint64_t mapped = 0;

    if (dt_open(&tree, blob, size) != DT_OK)
        return 0;
    for (dt_walk_start(&walk, &tree); dt_walk_next(&walk);) {
        const struct dt_reg reg = dt_reg_of(&walk);

        for (uint32_t index = 0; index < reg.count; index++)
            mapped += dt_translate(&walk, &reg, index).status == DT_MAPPED;
    }
    return mapped;
}

int main(void)
{
    const size_t size = fread(blob, 1, sizeof blob, stdin);

    printf("%" PRIu64 " %" PRIu64 "\n", bare_walk(), map_walk((uint32_t)size));
    return 0;
}
