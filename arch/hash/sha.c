/* Each instruction does four rounds, so `schedule` holds the next sixteen words in four vectors. */
#include "instructions.h"

#include <arm_neon.h>

static inline void load_block(uint32x4_t *schedule, const uint8_t *block)
{
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; index++)
        schedule[index] = vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(block + 16 * index)));
}

void armv8_sha1(uint32_t *state, const uint8_t *blocks, uint32_t count)
{
    static const uint32_t constants[] = {0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6};

    for (; count > 0; count--, blocks += 64) {
        uint32x4_t abcd = vld1q_u32(state), schedule[4];
        uint32_t e = state[4];

        load_block(schedule, blocks);
#pragma GCC unroll 20
        for (uint32_t step = 0; step < 20; step++) {
            uint32x4_t *words = &schedule[step % 4];
            const uint32x4_t sum = *words + vdupq_n_u32(constants[step / 5]);
            const uint32_t next_e = vsha1h_u32(vgetq_lane_u32(abcd, 0));

            abcd = step / 5 == 0   ? vsha1cq_u32(abcd, e, sum)
                   : step / 5 == 2 ? vsha1mq_u32(abcd, e, sum)
                                   : vsha1pq_u32(abcd, e, sum);
            e = next_e;
            if (step < 16)
                *words = vsha1su1q_u32(
                    vsha1su0q_u32(*words, schedule[(step + 1) % 4], schedule[(step + 2) % 4]),
                    schedule[(step + 3) % 4]);
        }
        vst1q_u32(state, vld1q_u32(state) + abcd);
        state[4] += e;
    }
}

void armv8_sha256(uint32_t *state, const uint8_t *blocks, uint32_t count, const uint32_t *constants)
{
    uint32x4_t first_half = vld1q_u32(state), second_half = vld1q_u32(state + 4);

    for (; count > 0; count--, blocks += 64) {
        uint32x4_t abcd = first_half, efgh = second_half, schedule[4];
        const uint32_t *constant = constants;

        load_block(schedule, blocks);
        /* Otherwise the compiler keeps the constants, or their addresses, on the stack. */
        __asm__ volatile("" : "+r"(constant));
#pragma GCC unroll 16
        for (uint32_t step = 0; step < 16; step++, constant += 4) {
            uint32x4_t *words = &schedule[step % 4];
            const uint32x4_t sum = *words + vld1q_u32(constant);
            const uint32x4_t before = abcd;

            abcd = vsha256hq_u32(abcd, efgh, sum);
            efgh = vsha256h2q_u32(efgh, before, sum);
            if (step < 12)
                *words = vsha256su1q_u32(vsha256su0q_u32(*words, schedule[(step + 1) % 4]),
                                         schedule[(step + 2) % 4], schedule[(step + 3) % 4]);
        }
        first_half += abcd;
        second_half += efgh;
    }
    vst1q_u32(state, first_half);
    vst1q_u32(state + 4, second_half);
}
