/* What each CPU needs of secure code. These are plain functions, which the command calls too. */
#ifndef SQUIB_ARCH_RESIDENT_CPU_MODEL_H
#define SQUIB_ARCH_RESIDENT_CPU_MODEL_H

#include <stdint.h>

enum cpu_need {
    CPU_IS_KNOWN = 1 << 0,
    CPU_SMP_IN_ACTLR = 1 << 1,
    CPU_SMP_IN_CPUECTLR = 1 << 2,
    CPU_HAS_SCU = 1 << 3,        /* it is coherent only once a memory-mapped unit is on */
    CPU_SPECTRE_BY_IBE = 1 << 4, /* Linux relies on ACTLR.IBE, and cannot set it */
    CPU_SPECTRE_BY_SMC = 1 << 5, /* Linux relies on SMCCC_ARCH_WORKAROUND_1 */
    ERRATUM_A15_816470 = 1 << 6,
    ERRATUM_A53_826319 = 1 << 7,
    ERRATUM_A53_836870 = 1 << 8,
    ERRATUM_A53_855873 = 1 << 9,
};

/* The cpu_need flags for a MIDR. 0 for a CPU that squib does not know. */
uint32_t cpu_needs(uint32_t midr);

/* The same for Cortex-A`number`, without errata, which depend on the revision. */
uint32_t cpu_needs_of_cortex_a(uint32_t number);

#endif
