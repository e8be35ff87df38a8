/* The hashes that FITs name. They catch damage; they are not signatures. */
#ifndef SQUIB_FDT_HASH_H
#define SQUIB_FDT_HASH_H

#include <libfdt.h>
#include <stdint.h>

#define HASH_MAX_WORDS 8

struct hash_algorithm {
    const char *name;
    uint32_t size; /* of the digest, in bytes */
    void (*compute)(const void *data, uint32_t size, fdt32_t *digest);
};

/* "crc32", "sha1" or "sha256"; NULL for any other name. */
const struct hash_algorithm *hash_find(const char *name);

/* The CRC of zlib. Pass 0 as `crc`, or an earlier result to go on from there. */
uint32_t hash_crc32(uint32_t crc, const void *data, uint32_t size);

void hash_sha1(const void *data, uint32_t size, fdt32_t *digest);
void hash_sha256(const void *data, uint32_t size, fdt32_t *digest);

#endif
