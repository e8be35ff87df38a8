/* The state that a core is in when it arrives. */
#include "payload.h"

#define UART     ((volatile uint32_t *)0x09000000)
#define MODE_HYP 0x1a

static void put_text(const char *text)
{
    while (*text != '\0')
        *UART = (uint8_t)*text++;
}

void begin_line(const char *what)
{
    put_text("payload: ");
    put_text(what);
}

void put_value(const char *key, uint32_t value)
{
    put_text(" ");
    put_text(key);
    put_text("=0x");
    for (uint32_t digit = 0; digit < 8; digit++, value <<= 4)
        *UART = (uint8_t) "0123456789abcdef"[value >> 28];
}

void end_line(void)
{
    put_text("\n");
}

/* A non-secure write sticks only for interrupts in group 1. */
static uint32_t own_interrupts(uint32_t index)
{
    GIC_DISTRIBUTOR[0x100 / 4 + index] = UINT32_MAX;
    const uint32_t enabled = GIC_DISTRIBUTOR[0x100 / 4 + index];
    GIC_DISTRIBUTOR[0x180 / 4 + index] = UINT32_MAX;
    return enabled;
}

void report_state(const uint32_t *registers)
{
    const uint32_t psr = READ(uint32_t, "mrs %0, cpsr");
    const bool hyp = (psr & 0x1f) == MODE_HYP;

    begin_line("core");
    put_value("id", this_core());
    put_value("marker", orders.marker);
    put_value("base", (uint32_t)&orders - 0x40);
    put_value("r0", registers[0]);
    put_value("r1", registers[1]);
    put_value("r2", registers[2]);
    put_value("way", registers[3]);
    put_value("psr", psr);
    put_value("sctlr", hyp ? READ(uint32_t, "mrc p15, 4, %0, c1, c0, 0")
                           : READ(uint32_t, "mrc p15, 0, %0, c1, c0, 0"));
    put_value("hcr", hyp ? READ(uint32_t, "mrc p15, 4, %0, c1, c1, 0") : 0);
    put_value("secure", !hyp && is_secure());
    if (READ(uint32_t, "mrc p15, 0, %0, c0, c1, 1") & 0xf0) /* the security extensions */
        put_value("nsacr", READ(uint32_t, "mrc p15, 0, %0, c1, c1, 2"));
    put_value("cpacr", READ(uint32_t, "mrc p15, 0, %0, c1, c0, 2"));
    put_value("cntfrq", READ(uint32_t, "mrc p15, 0, %0, c14, c0, 0"));
    put_value("cntvoff", hyp ? (uint32_t)READ(uint64_t, "mrrc p15, 4, %Q0, %R0, c14") : 0);
    GIC_CPU[1] = 0xe0;
    put_value("pmr", GIC_CPU[1]);
    put_value("ppis", own_interrupts(0) >> 16);
    put_value("last_spis", own_interrupts(GIC_DISTRIBUTOR[1] & 0x1f));
    put_value("pending_sgis", GIC_DISTRIBUTOR[0x200 / 4] & 0xffff);
    end_line();
}
