#include "cache.h"

#include "arch/cpu.h"

#define CLIDR_HAS_DATA 6U

static void sweep(uint32_t level, bool keep_data)
{
    if ((cp15_read(CLIDR) >> 3 * level & CLIDR_HAS_DATA) == 0)
        return;
    cp15_write(CSSELR, level << 1);
    cpu_synchronize();

    const uint32_t geometry = cp15_read(CCSIDR);
    const uint32_t line_size = 16U << (geometry & 7);
    const uint32_t last_way = geometry >> 3 & 0x3ff;
    const uint32_t sets = (geometry >> 13 & 0x7fff) + 1;

    for (uint32_t way = 0; way <= last_way; way++) {
        uint32_t line = way << __builtin_clz(last_way | 1) | level << 1;

        for (uint32_t left = sets; left > 0; left--, line += line_size) {
            if (keep_data)
                cp15_write(DCCISW, line);
            else
                cp15_write(DCISW, line);
        }
    }
    cpu_synchronize();
}

void cache_flush_all(void)
{
    const uint32_t level_of_coherency = cp15_read(CLIDR) >> 24 & 7;

    for (uint32_t level = 0; level < level_of_coherency; level++)
        sweep(level, true);
}

void cache_flush_level_1(void)
{
    sweep(0, true);
}

void cache_discard_level_1(void)
{
    sweep(0, false);
}

void cache_discard_instructions(void)
{
    cpu_barrier();
    cp15_write(ICIALLU, 0);
    cp15_write(BPIALL, 0);
    cpu_synchronize();
}

void cache_enable_instructions(void)
{
    cache_discard_instructions();
    cpu_set_control(cp15_read(SCTLR) | SCTLR_ICACHE | SCTLR_PREDICTION);
}
