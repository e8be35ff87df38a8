#include "neon.h"

#include "cpu.h"

#define CPACR_FPU_ACCESS (0xfU << 20) /* cp10 and cp11: they stay 0 if absent or barred */
#define CPACR_NO_NEON    (3U << 30)   /* NEON, and half the registers. These stay 1 if barred */
#define FPEXC_ENABLE     (1U << 30)
#define MVFR1_NEON_LOADS (0xfU << 8)

/* The compiler itself never uses the FPU here, so it has to be told to assemble these. */
#define FPU(instructions) ".fpu neon\n" instructions

static void set_access(uint32_t cpacr)
{
    cp15_write(CPACR, cpacr);
    cpu_synchronize();
}

static void set_fpexc(uint32_t fpexc)
{
    __asm__ volatile(FPU("vmsr fpexc, %0") : : "r"(fpexc) : "memory");
}

bool neon_borrow(struct neon_loan *loan)
{
    uint32_t *next = loan->registers;

    loan->cpacr = cp15_read(CPACR);
    set_access((loan->cpacr & ~CPACR_NO_NEON) | CPACR_FPU_ACCESS);
    if ((cp15_read(CPACR) & (CPACR_FPU_ACCESS | CPACR_NO_NEON)) != CPACR_FPU_ACCESS ||
        probe_fpu() != 0 || !(CP15_READ(uint32_t, FPU("vmrs %0, mvfr1")) & MVFR1_NEON_LOADS)) {
        set_access(loan->cpacr);
        return false;
    }
    loan->fpexc = CP15_READ(uint32_t, FPU("vmrs %0, fpexc"));
    set_fpexc(FPEXC_ENABLE);
    if (probe_neon() != 0) {
        set_fpexc(loan->fpexc);
        set_access(loan->cpacr);
        return false;
    }
    __asm__ volatile(FPU("vstmia %0!, {d0-d15}; vstmia %0, {d16-d31}") : "+r"(next) : : "memory");
    return true;
}

void neon_return(const struct neon_loan *loan)
{
    const uint32_t *next = loan->registers;

    __asm__ volatile(FPU("vldmia %0!, {d0-d15}; vldmia %0, {d16-d31}") : "+r"(next) : : "memory");
    set_fpexc(loan->fpexc);
    set_access(loan->cpacr);
}
