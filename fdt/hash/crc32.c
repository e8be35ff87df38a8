#include "../hash.h"

#define POLYNOMIAL 0xedb88320U

typedef uint32_t __attribute__((may_alias)) any_word;

/* Filled on first use, which keeps 1 KiB out of the image. Entry 255 is written last. */
static uint32_t table[256];

/* A CRC is linear, so eight entries give all the others by exclusive or. */
static void fill_table(void)
{
    uint32_t entry = 1;

    for (uint32_t bit = 128; bit != 0; bit >>= 1) {
        entry = entry >> 1 ^ (entry & 1 ? POLYNOMIAL : 0);
        for (uint32_t higher = 0; higher < 256; higher += 2 * bit)
            table[higher + bit] = table[higher] ^ entry;
    }
}

static inline __attribute__((always_inline)) uint32_t shift_byte(uint32_t crc)
{
    return table[crc & 0xff] ^ crc >> 8;
}

static inline __attribute__((always_inline)) uint32_t add_word(uint32_t crc, uint32_t word)
{
    crc ^= __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap32(word);
    return shift_byte(shift_byte(shift_byte(shift_byte(crc))));
}

uint32_t hash_crc32(uint32_t crc, const void *data, uint32_t size)
{
    const uint8_t *bytes = data;

    if (table[255] == 0)
        fill_table();
    crc = ~crc;
    for (; size > 0 && (uintptr_t)bytes % 4 != 0; size--)
        crc = shift_byte(crc ^ *bytes++);
    for (const uint8_t *end = bytes + (size & ~15U); bytes != end; bytes += 16) {
        const any_word *words = (const void *)bytes;
        crc = add_word(add_word(add_word(add_word(crc, words[0]), words[1]), words[2]), words[3]);
    }
    for (size %= 16; size > 0; size--)
        crc = shift_byte(crc ^ *bytes++);
    return ~crc;
}
