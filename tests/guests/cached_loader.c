/* A loader that jumps to its image with the caches on, and with the image's data still dirty. */
#include "qemu/rom.h"

#define WRITE(register, value)                                                                     \
    __asm__ volatile("mcr p15, 0, %0, " register "; dsb; isb" : : "r"(value) : "memory")

#define SECTIONS        ((volatile uint32_t *)0xd2100000)
#define SECTION_CACHED  0x11c0eU
#define SECTION_ORDERED 0x00c02U

extern const struct {
    volatile uint32_t *image, *r2;
    uint32_t first_dirty_word, end_dirty_word; /* of the image */
} settings;

void rom_main(uint32_t index)
{
    uint32_t control;

    if (index != 0) {
        for (;;)
            __asm__ volatile("wfi");
    }
    for (uint32_t section = 0; section < 4096; section++)
        SECTIONS[section] =
            section << 20 |
            (section == (uint32_t)settings.image >> 20 ? SECTION_CACHED : SECTION_ORDERED);
    WRITE("c1, c0, 1", 1U << 6); /* ACTLR.SMP */
    for (uint32_t section = 0; section < 4096; section++)
        WRITE("c7, c14, 1", &SECTIONS[section]); /* DCCIMVAC */
    WRITE("c2, c0, 0", SECTIONS);
    WRITE("c3, c0, 0", 1);
    WRITE("c8, c7, 0", 0);
    __asm__ volatile("mrc p15, 0, %0, c1, c0, 0" : "=r"(control));
    WRITE("c1, c0, 0", control | 0x1005);
    for (uint32_t word = settings.first_dirty_word; word < settings.end_dirty_word; word++)
        settings.image[word] = settings.image[word];
    jump((uint32_t)settings.image, 0, (uint32_t)settings.r2);
}
