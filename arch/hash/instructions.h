/*
 * Hashing with instructions that not every CPU has. The files of this folder are built for ARMv8,
 * so call nothing here before asking the CPU. All but the first need NEON to be on.
 */
#ifndef SQUIB_ARCH_HASH_INSTRUCTIONS_H
#define SQUIB_ARCH_HASH_INSTRUCTIONS_H

#include <stdint.h>

#define ID_ISAR5_SHA1  (0xfU << 8)
#define ID_ISAR5_SHA2  (0xfU << 12)
#define ID_ISAR5_CRC32 (0xfU << 16)

/* The CRC of zlib. */
uint32_t armv8_crc32(uint32_t crc, const void *data, uint32_t size);

/* These add 64-byte blocks, at any alignment, to a state. */
void armv8_sha1(uint32_t *state, const uint8_t *blocks, uint32_t count);
void armv8_sha256(uint32_t *state, const uint8_t *blocks, uint32_t count,
                  const uint32_t *constants);

/* One step of the folding that fdt/hash.h describes. This uses only ARMv7's NEON. */
void neon_crc32_fold(uint32_t *out, const uint32_t *in, uint32_t words);

#endif
