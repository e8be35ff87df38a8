/* SHA-1 and SHA-256, after FIPS 180-4. They share the block size and the padding. */
#include "../hash.h"

#include <string.h>

#define BLOCK_BYTES 64U
#define BLOCK_WORDS 16U

/* `schedule` holds the block, and has room for the words that are derived from it. */
typedef void compress_function(uint32_t *state, uint32_t *schedule);

static inline uint32_t rotate(uint32_t word, uint32_t right)
{
    return word >> right | word << (32 - right);
}

static void sha1_compress(uint32_t *state, uint32_t *schedule)
{
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4];

    for (uint32_t *w = schedule + BLOCK_WORDS; w < schedule + 80; w++)
        *w = rotate(w[-3] ^ w[-8] ^ w[-14] ^ w[-16], 31);
    for (uint32_t round = 0; round < 80; round++) {
        uint32_t sum = rotate(a, 27) + e + schedule[round];

        if (round < 20)
            sum += (d ^ (b & (c ^ d))) + 0x5a827999;
        else if (round < 40)
            sum += (b ^ c ^ d) + 0x6ed9eba1;
        else if (round < 60)
            sum += ((b & c) | (d & (b | c))) + 0x8f1bbcdc;
        else
            sum += (b ^ c ^ d) + 0xca62c1d6;
        e = d, d = c, c = rotate(b, 2), b = a, a = sum;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e;
}

static void sha256_compress(uint32_t *state, uint32_t *schedule)
{
    static const uint32_t constants[64] = {
        0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4,
        0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe,
        0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f,
        0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
        0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc,
        0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
        0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116,
        0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
        0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
        0xc67178f2};
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7];

    for (uint32_t *w = schedule + BLOCK_WORDS; w < schedule + 64; w++)
        *w = w[-16] + (rotate(w[-15], 7) ^ rotate(w[-15], 18) ^ w[-15] >> 3) + w[-7] +
             (rotate(w[-2], 17) ^ rotate(w[-2], 19) ^ w[-2] >> 10);
    for (uint32_t round = 0; round < 64; round++) {
        uint32_t first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + (g ^ (e & (f ^ g))) +
                         constants[round] + schedule[round];
        uint32_t second =
            (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) | (c & (a | b)));

        h = g, g = f, f = e, e = d + first, d = c, c = b, b = a, a = first + second;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

/* `state` holds the first state on entry, and the digest on return. */
static void digest_blocks(compress_function *compress, uint32_t *state, uint32_t words,
                          const uint8_t *data, uint32_t size)
{
    const uint32_t whole_blocks = size / BLOCK_BYTES;
    /* The padding is a one bit, zeroes, and the length in bits as the last two words. */
    const uint32_t last_block = whole_blocks + (size % BLOCK_BYTES >= BLOCK_BYTES - 8);
    uint32_t schedule[80];

    for (uint32_t block = 0; block <= last_block; block++) {
        if (block < whole_blocks) {
            memcpy(schedule, data, BLOCK_BYTES);
            data += BLOCK_BYTES;
        } else {
            memset(schedule, 0, BLOCK_BYTES);
        }
        if (block == whole_blocks) {
            memcpy(schedule, data, size % BLOCK_BYTES);
            ((uint8_t *)schedule)[size % BLOCK_BYTES] = 0x80;
        }
        for (uint32_t word = 0; word < BLOCK_WORDS; word++)
            schedule[word] = fdt32_to_cpu(schedule[word]);
        if (block == last_block) {
            schedule[14] = size >> 29;
            schedule[15] = size << 3;
        }
        compress(state, schedule);
    }
    for (uint32_t word = 0; word < words; word++)
        state[word] = cpu_to_fdt32(state[word]);
}

void hash_sha1(const void *data, uint32_t size, fdt32_t *digest)
{
    static const uint32_t first[] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};

    memcpy(digest, first, sizeof first);
    digest_blocks(sha1_compress, digest, 5, data, size);
}

void hash_sha256(const void *data, uint32_t size, fdt32_t *digest)
{
    static const uint32_t first[] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                     0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

    memcpy(digest, first, sizeof first);
    digest_blocks(sha256_compress, digest, 8, data, size);
}
