#include "instructions.h"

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

/* The compiler loads one vector at a time and adds up each address, which takes far longer. */
void neon_crc32_fold(uint32_t *out, const uint32_t *in, uint32_t words)
{
    const uint32_t *a = out - 145, *b = out - 183, *c = out - 211, *d = out - 300;

    for (const uint32_t *end = in + words; in != end;)
        __asm__ volatile("vldm %1!, {q8-q11}\n"
                         ".irp earlier, %2, %3, %4, %5\n"
                         "vldm \\earlier!, {q12-q15}\n"
                         "veor q8, q12; veor q9, q13; veor q10, q14; veor q11, q15\n"
                         ".endr\n"
                         "vstm %0!, {q8-q11}"
                         : "+r"(out), "+r"(in), "+r"(a), "+r"(b), "+r"(c), "+r"(d)
                         :
                         : "q8", "q9", "q10", "q11", "q12", "q13", "q14", "q15", "memory");
}
