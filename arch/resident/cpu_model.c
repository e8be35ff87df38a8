#include "cpu_model.h"

#define IMPLEMENTER_ARM 0x41U
#define REVISION(r, p)  ((r) << 4 | (p))
#define LATEST          REVISION(15, 15)
#define COUNT(table)    (sizeof(table) / sizeof((table)[0]))

enum part {
    CORTEX_A5 = 0xc05,
    CORTEX_A7 = 0xc07,
    CORTEX_A9 = 0xc09,
    CORTEX_A12 = 0xc0d,
    CORTEX_A17 = 0xc0e,
    CORTEX_A15 = 0xc0f,
    CORTEX_A53 = 0xd03,
    CORTEX_A57 = 0xd07,
    CORTEX_A72 = 0xd08,
};

/* From Linux's proc-v7.S and proc-v7-bugs.c, and Trusted Firmware-A's lib/cpus/aarch32. */
static const struct {
    uint16_t part;
    uint8_t number;
    uint8_t needs;
} models[] = {
    {CORTEX_A5, 5, CPU_SMP_IN_ACTLR | CPU_HAS_SCU},
    {CORTEX_A7, 7, CPU_SMP_IN_ACTLR},
    {CORTEX_A9, 9, CPU_SMP_IN_ACTLR | CPU_HAS_SCU},
    {CORTEX_A12, 12, CPU_SMP_IN_ACTLR},
    {CORTEX_A15, 15, CPU_SMP_IN_ACTLR | CPU_SPECTRE_BY_IBE},
    {CORTEX_A17, 17, CPU_SMP_IN_ACTLR},
    {CORTEX_A53, 53, CPU_SMP_IN_CPUECTLR},
    {CORTEX_A57, 57, CPU_SMP_IN_CPUECTLR | CPU_SPECTRE_BY_SMC},
    {CORTEX_A72, 72, CPU_SMP_IN_CPUECTLR | CPU_SPECTRE_BY_SMC},
};

static const struct {
    uint16_t part;
    uint8_t first, last; /* revisions */
    uint16_t erratum;
} errata[] = {
    /* Only r3p0 and later have this one, but the remedy is one instruction, and harmless. */
    {CORTEX_A15, REVISION(0, 0), LATEST, ERRATUM_A15_816470},
    {CORTEX_A53, REVISION(0, 0), REVISION(0, 2), ERRATUM_A53_826319},
    {CORTEX_A53, REVISION(0, 0), REVISION(0, 3), ERRATUM_A53_836870},
    {CORTEX_A53, REVISION(0, 3), LATEST, ERRATUM_A53_855873},
};

uint32_t cpu_needs(uint32_t midr)
{
    const uint32_t part = midr >> 4 & 0xfff;
    const uint32_t revision = REVISION(midr >> 20 & 0xf, midr & 0xf);
    uint32_t needs = 0;

    if (midr >> 24 != IMPLEMENTER_ARM)
        return 0;
    for (uint32_t row = 0; row < COUNT(models); row++) {
        if (models[row].part == part)
            needs = CPU_IS_KNOWN | models[row].needs;
    }
    for (uint32_t row = 0; row < COUNT(errata); row++) {
        if (errata[row].part == part && errata[row].first <= revision &&
            revision <= errata[row].last)
            needs |= errata[row].erratum;
    }
    return needs;
}

uint32_t cpu_needs_of_cortex_a(uint32_t number)
{
    for (uint32_t row = 0; row < COUNT(models); row++) {
        if (models[row].number == number)
            return CPU_IS_KNOWN | models[row].needs;
    }
    return 0;
}
