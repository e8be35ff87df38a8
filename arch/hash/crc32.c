#include "instructions.h"

#include <arm_neon.h>

#define BURST 128U

uint32_t armv8_crc32(uint32_t crc, const void *data, uint32_t size)
{
    const uint8_t *bytes = data;

    crc = ~crc;
    for (; size > 0 && (uintptr_t)bytes % 4 != 0; size--)
        __asm__("crc32b %0, %0, %1" : "+r"(crc) : "r"(*bytes++));
    /* The compiler loads at most two words at a time, which takes a third more instructions. */
    if (size >= BURST)
        __asm__("1: .rept 4\n"
                "ldm %1!, {r3-r6, r8-r10, r12}\n"
                ".irp word, r3, r4, r5, r6, r8, r9, r10, r12\n"
                "crc32w %0, %0, \\word\n"
                ".endr\n"
                ".endr\n"
                "cmp %1, %2; bne 1b"
                : "+&r"(crc), "+&r"(bytes)
                : "r"(bytes + size / BURST * BURST)
                : "r3", "r4", "r5", "r6", "r8", "r9", "r10", "r12", "cc", "memory");
    for (size %= BURST; size > 0; size--)
        __asm__("crc32b %0, %0, %1" : "+r"(crc) : "r"(*bytes++));
    return ~crc;
}

static inline uint8x16_t next_vector(const uint32_t **words)
{
    const uint8x16_t vector = vld1q_u8((const uint8_t *)*words);

    *words += 4;
    return vector;
}

void neon_crc32_fold(uint32_t *out, const uint32_t *in, uint32_t words)
{
    const uint32_t *a = out - 145, *b = out - 183, *c = out - 211, *d = out - 300;

    for (const uint32_t *end = in + words; in != end;) {
#pragma GCC unroll 4
        for (uint32_t vector = 0; vector < 4; vector++, out += 4)
            vst1q_u8((uint8_t *)out, next_vector(&in) ^ next_vector(&a) ^ next_vector(&b) ^
                                         next_vector(&c) ^ next_vector(&d));
    }
}
