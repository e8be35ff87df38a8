#include "mmu.h"

#include "arch/resident/cache.h"
#include "arch/cpu.h"
#include "page_table.h"
#include "boot/stage.h"

#define DACR_CLIENT 1U /* domain 0 obeys the descriptors, "never execute" included */

void mmu_prepare(struct span tables, const struct board *board, struct span payload)
{
    const struct page_table_request request = {tables.start, &board->ram, &board->reserved, payload,
                                               stage_span()};

    page_table_build(at_address(tables.start), &request);
    /* Some CPUs leave reset with rubbish in the L1 cache. */
    cache_discard_level_1();
    /* An earlier loader may have left lines that are older than what the stage has written. */
    cache_flush(stage_span());
    if (board->secure)
        cache_set_coherent(true);
    cp15_write(TTBCR, 0);
    cp15_write(TTBR0, tables.start); /* no flags: walks bypass the cache, as the writes did */
    cp15_write(DACR, DACR_CLIENT);
}

void mmu_on(void)
{
    uint32_t control =
        cp15_read(SCTLR) & ~(SCTLR_TEX_REMAP | SCTLR_ACCESS_FLAG | SCTLR_WRITE_NO_EXECUTE);

    cp15_write(TLBIALL, 0);
    cp15_write(BPIALL, 0);
    cpu_synchronize();
    cp15_write(SCTLR, control | SCTLR_MMU | SCTLR_DCACHE);
    cpu_synchronize();
}

void mmu_off(void)
{
    cache_turn_off(stage_span());
    cp15_write(TLBIALL, 0);
    cache_discard_instructions();
}
