#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define BURST 128U

typedef uint32_t __attribute__((may_alias)) any_word;

/* The compiler moves four registers at a time at best, which takes twice the instructions. */
#define COPY_BURSTS(direction, to, from, size)                                                     \
    __asm__ volatile("1: .rept 4\n"                                                                \
                     "ldm" direction " %1!, {r3-r6, r8-r10, r12}\n"                                \
                     "stm" direction " %0!, {r3-r6, r8-r10, r12}\n"                                \
                     ".endr\n"                                                                     \
                     "sub %2, %3; cmp %2, %3; bhs 1b"                                              \
                     : "+r"(to), "+r"(from), "+r"(size)                                            \
                     : "i"(BURST)                                                                  \
                     : "r3", "r4", "r5", "r6", "r8", "r9", "r10", "r12", "cc", "memory")

static bool both_aligned(const void *one, const void *other)
{
    return ((uintptr_t)one | (uintptr_t)other) % 4 == 0;
}

/* Safe for overlapping bytes too when `to` is the lower, which memmove() relies on. */
void *memcpy(void *to, const void *from, size_t size)
{
    uint8_t *out = to;
    const uint8_t *in = from;

    for (; size > 0 && !both_aligned(out, in); size--)
        *out++ = *in++;
    if (size >= BURST)
        COPY_BURSTS("ia", out, in, size);
    for (; size >= 4; size -= 4, out += 4, in += 4)
        *(any_word *)out = *(const any_word *)in;
    for (; size > 0; size--)
        *out++ = *in++;
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    uint8_t *out = (uint8_t *)to + size;
    const uint8_t *in = (const uint8_t *)from + size;

    if (to == from)
        return to;
    if ((uintptr_t)to - (uintptr_t)from >= size)
        return memcpy(to, from, size);
    for (; size > 0 && !both_aligned(out, in); size--)
        *--out = *--in;
    if (size >= BURST)
        COPY_BURSTS("db", out, in, size);
    for (; size > 0; size--)
        *--out = *--in;
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    const uint32_t word = (uint8_t)byte * 0x01010101U;
    uint8_t *out = to;

    if ((uintptr_t)to % 4 == 0 && size >= 8) {
        const uint8_t *end = out + (size & ~7U);

        do {
            ((any_word *)out)[0] = ((any_word *)out)[1] = word;
            out += 8;
        } while (out != end);
        size %= 8;
    }
    for (; size > 0; size--)
        *out++ = (uint8_t)byte;
    return to;
}

int memcmp(const void *one, const void *other, size_t size)
{
    const uint8_t *left = one;
    const uint8_t *right = other;

    for (; size > 0; size--, left++, right++) {
        if (*left != *right)
            return *left - *right;
    }
    return 0;
}

void *memchr(const void *bytes, int byte, size_t size)
{
    for (const uint8_t *each = bytes; size > 0; size--, each++) {
        if (*each == (uint8_t)byte)
            return (void *)each;
    }
    return NULL;
}
