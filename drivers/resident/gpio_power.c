#include "gpio_power.h"

#include "arch/cpu.h"
#include "timer.h"

/* The defaults of Linux's bindings. */
#define PULSE_MS 100U
#define WAIT_MS  3000U

/* Address bits 9 to 2 choose the lines that a write to the data register changes. */
static void drive(const struct gpio_line *line, bool active, uint32_t hold_ms)
{
    mmio_write(line->base + (line->mask << 2), active ? line->active_level : ~line->active_level);
    timer_delay(hold_ms);
}

/* A level, then both edges, as the bindings describe: one of them suits every circuit. */
void gpio_power_trigger(const struct gpio_line *line)
{
    mmio_write(line->base + PL061_DIRECTION, mmio_read(line->base + PL061_DIRECTION) | line->mask);
    drive(line, true, PULSE_MS);
    drive(line, false, PULSE_MS);
    drive(line, true, WAIT_MS);
}
