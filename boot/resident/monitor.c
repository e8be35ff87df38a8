#include "monitor.h"

#include "arch/resident/cache.h"
#include "arch/cpu.h"
#include "arch/resident/world.h"

#define SCR_NON_SECURE   (1U << 0)
#define SCR_FIQ_MASKABLE (1U << 4) /* the kernel may change CPSR.F and CPSR.A */
#define SCR_ABT_MASKABLE (1U << 5)
#define SCR_HVC_ENABLED  (1U << 8)

#define NSACR_FPU       (3U << 10)  /* cp10 and cp11 */
#define NSACR_NO_NEON   (3U << 14)  /* these two would bar NEON and half the FPU's registers */
#define NSACR_COHERENCY (1U << 18)  /* the kernel may set ACTLR.SMP itself, as Linux tries to */
#define HSCTLR_PLAIN    0x30c50838U /* only the bits that must be one, and CP15 barriers */

extern struct resident resident_state;

_Noreturn void monitor_return(const uint32_t *registers, uint32_t entry, uint32_t psr,
                              const void *stack);

static void set_up_secure_side(const struct resident *state)
{
    cache_set_coherent(true);
    gic_open_core(&state->gic);
    cp15_write(MVBAR, state->own.start + RESIDENT_MONITOR_VECTORS);
    cp15_write(NSACR, (cp15_read(NSACR) & ~NSACR_NO_NEON) | NSACR_FPU | NSACR_COHERENCY);
    /* Each core has its own CNTFRQ, and only the secure state can write it. */
    if (cpu_has_timer())
        cp15_write(CNTFRQ, state->counter_hz);
}

/* With SCR.NS set, the monitor reaches the non-secure copy of each banked register. */
static void set_up_non_secure_side(bool hyp)
{
    cp15_write(SCR,
               SCR_NON_SECURE | SCR_FIQ_MASKABLE | SCR_ABT_MASKABLE | (hyp ? SCR_HVC_ENABLED : 0));
    cpu_synchronize();
    world_reset_non_secure();
    /* A core that was off has missed the kernel's TLB and I-cache maintenance. */
    cp15_write(TLBIALL, 0);
    if (hyp) {
        cp15_write(HSCTLR, HSCTLR_PLAIN);
        cp15_write(TLBIALLH, 0);
    }
    cache_discard_instructions();
}

void monitor_enter_kernel(struct resident *state, struct resident_core *self,
                          const struct kernel_entry *entry)
{
    const bool hyp = state->kernel_world == WORLD_HYP;
    const uint32_t psr =
        PSR_MASKED | (hyp ? MODE_HYP : MODE_SVC) | (entry->address & 1 ? PSR_THUMB : 0);

    world_secure_to_monitor();
    set_up_secure_side(state);
    set_up_non_secure_side(hyp);
    monitor_return(entry->r, entry->address & ~1U, psr, self + 1);
}

/* CPU_ON sends one interrupt, and the core stays until it has taken it: none reaches the kernel. */
static bool was_woken(const struct resident *state, const struct resident_core *self)
{
    if (self->wake_mask == 0) {
        cpu_wait_for_event();
        return true;
    }
    cpu_wait_for_interrupt();
    return gic_take_wake(&state->gic);
}

void monitor_sleep(struct resident *state, struct resident_core *self)
{
    self->wake_mask = gic_park_core(&state->gic);
    cpu_barrier();
    self->power = POWER_OFF;
    while (!was_woken(state, self) || self->power != POWER_PENDING)
        continue;
    cpu_barrier();

    const struct kernel_entry entry = {{self->context, 0, 0}, self->entry};
    self->power = POWER_ON;
    monitor_enter_kernel(state, self, &entry);
}

/* The secure SCTLR governs the monitor, so its own accesses already bypass the cache. */
void monitor_core_off(struct resident *state, struct resident_core *self)
{
    cache_flush_level_1();
    __asm__ volatile("clrex");
    cache_set_coherent(false);
    monitor_sleep(state, self);
}

void monitor_wake(const struct resident *state, const struct resident_core *core)
{
    if (core->wake_mask != 0)
        gic_wake(&state->gic, core->wake_mask);
    else
        cpu_send_event();
}

/* Only cores that have a record are ever let into the kernel. */
int32_t monitor_serve(uint32_t function, uint32_t first, uint32_t second, uint32_t third)
{
    const uint32_t call[] = {function, first, second, third};

    return psci_serve(&resident_state, resident_find_core(&resident_state, cpu_affinity()), call);
}
