/*
 * A stand-in for pegmatite's boot ROM, on QEMU's virt machine. It holds the secondary cores on the
 * window and enters the image on one core. It shares no code with the stage.
 */
#include <stdint.h>

#define GIC_DISTRIBUTOR ((volatile uint32_t *)0x08000000)
#define GIC_CPU         ((volatile uint32_t *)0x08010000)
#define MAX_CORES       8

enum fate { WAITS, DEAD, LATE, HELD_IN_RESET };
enum mode { SECURE_SVC = 0, NON_SECURE_SVC = 0x13, HYP = 0x1a };

/* standin.py fills this in. */
struct settings {
    uint32_t image;
    uint32_t r2;
    uint32_t boot_core;
    volatile uint32_t *window;
    uint32_t window_is_mailbox;
    uint32_t sleeps_in_wfi;
    uint32_t late_ms;
    struct {
        uint32_t fate;
        uint32_t mode;
        volatile uint32_t *release;
        uint32_t release_mask;
        uint32_t release_value;
    } core[MAX_CORES];
};

extern const struct settings settings;
void leave_secure_state(uint32_t mode);

static uint64_t counter(void)
{
    uint64_t count;

    __asm__ volatile("isb; mrrc p15, 0, %Q0, %R0, c14" : "=r"(count));
    return count;
}

static void delay(uint32_t milliseconds)
{
    const uint64_t end = counter() + (uint64_t)milliseconds * 62500; /* virt counts at 62.5 MHz */

    while (counter() < end)
        __asm__ volatile("yield");
}

/* What firmware does for a non-secure loader: every interrupt goes to group 1. */
static void hand_interrupts_over(void)
{
    for (uint32_t index = 0; index <= (GIC_DISTRIBUTOR[1] & 0x1f); index++)
        GIC_DISTRIBUTOR[0x80 / 4 + index] = UINT32_MAX;
    GIC_CPU[1] = 0xff;
}

static uint32_t wait_on_window(void)
{
    uint32_t word;

    if (settings.sleeps_in_wfi) {
        GIC_CPU[1] = 0xff;
        GIC_CPU[0] = 1;
    }
    while ((word = *settings.window) == 0) {
        if (settings.sleeps_in_wfi)
            __asm__ volatile("dsb; wfi");
        else
            __asm__ volatile("wfe");
    }
    return settings.window_is_mailbox ? word : (uint32_t)settings.window;
}

static void jump(uint32_t address, uint32_t r2)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    ((void (*)(uint32_t, uint32_t, uint32_t))address)(0, UINT32_MAX, r2);
}

void rom_main(uint32_t index)
{
    const __typeof__(settings.core[0]) *core = &settings.core[index];

    if (core->mode != SECURE_SVC) {
        hand_interrupts_over();
        leave_secure_state(core->mode);
    }
    if (index == settings.boot_core)
        jump(settings.image, settings.r2);
    while (core->fate == DEAD)
        __asm__ volatile("wfi");
    while (core->fate == HELD_IN_RESET &&
           (*core->release & core->release_mask) != core->release_value)
        __asm__ volatile("yield");

    const uint32_t target = wait_on_window();
    if (core->fate == LATE)
        delay(settings.late_ms);
    jump(target, 0);
}
