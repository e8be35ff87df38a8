#include "coherency.h"

#include "arch/cpu.h"
#include "cpu_model.h"

#define SMP       (1U << 6) /* in ACTLR, and as SMPEN in CPUECTLR */
#define ACTLR_FW  (1U << 0) /* Cortex-A5 and A9: maintenance reaches the other cores */
#define ACTLR_IBE (1U << 0) /* Cortex-A15: ICIALLU also empties the branch predictor */

#define L2ACTLR_NO_CLEAN_PUSH      (1U << 3)
#define L2ACTLR_UNIQUE_CLEAN       (1U << 14)
#define CPUACTLR_NO_TRANSIENT_HINT (1ULL << 24)
#define CPUACTLR_CLEANS_INVALIDATE (1ULL << 44)

enum coherency coherency_state(void)
{
    const uint32_t needs = cpu_needs(cp15_read(MIDR));

    if (needs & CPU_SMP_IN_ACTLR)
        return cp15_read(ACTLR) & SMP ? COHERENCY_ON : COHERENCY_OFF;
    if ((needs & CPU_SMP_IN_CPUECTLR) && probe_cpuectlr() == 0)
        return cp15_read64(CPUECTLR) & SMP ? COHERENCY_ON : COHERENCY_OFF;
    return COHERENCY_UNKNOWN;
}

static void apply_errata(uint32_t needs)
{
    if (needs & ERRATUM_A53_826319) {
        const uint32_t old = cp15_read(L2ACTLR);
        const uint32_t wanted = (old & ~L2ACTLR_UNIQUE_CLEAN) | L2ACTLR_NO_CLEAN_PUSH;

        /* The cores share this register, and those that came first are using the L2 by now. */
        if (old != wanted)
            cp15_write(L2ACTLR, wanted);
    }
    if (needs & ERRATUM_A53_836870)
        cp15_write64(CPUACTLR, cp15_read64(CPUACTLR) | CPUACTLR_NO_TRANSIENT_HINT);
    if (needs & ERRATUM_A53_855873)
        cp15_write64(CPUACTLR, cp15_read64(CPUACTLR) | CPUACTLR_CLEANS_INVALIDATE);
}

void coherency_join(void)
{
    const uint32_t needs = cpu_needs(cp15_read(MIDR));

    apply_errata(needs);
    if (needs & CPU_SMP_IN_ACTLR)
        cp15_write(ACTLR, cp15_read(ACTLR) | SMP | (needs & CPU_HAS_SCU ? ACTLR_FW : 0) |
                              (needs & CPU_SPECTRE_BY_IBE ? ACTLR_IBE : 0));
    if (needs & CPU_SMP_IN_CPUECTLR)
        cp15_write64(CPUECTLR, cp15_read64(CPUECTLR) | SMP);
    cpu_synchronize();
}

void coherency_leave(void)
{
    const uint32_t needs = cpu_needs(cp15_read(MIDR));

    if (needs & CPU_SMP_IN_ACTLR)
        cp15_write(ACTLR, cp15_read(ACTLR) & ~SMP);
    if (needs & CPU_SMP_IN_CPUECTLR)
        cp15_write64(CPUECTLR, cp15_read64(CPUECTLR) & ~(uint64_t)SMP);
    cpu_synchronize();
    if (needs & ERRATUM_A15_816470) {
        cp15_write(TLBIMVA, 0);
        cpu_barrier();
    }
}
