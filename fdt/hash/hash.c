#include "../hash.h"

#include <string.h>

static void crc32_digest(const void *data, uint32_t size, fdt32_t *digest)
{
    *digest = cpu_to_fdt32(hash_crc32(0, data, size));
}

static const struct hash_algorithm algorithms[] = {
    {"crc32", 4, crc32_digest},
    {"sha1", 20, hash_sha1},
    {"sha256", 32, hash_sha256},
};

const struct hash_algorithm *hash_find(const char *name)
{
    for (uint32_t index = 0; index < sizeof algorithms / sizeof algorithms[0]; index++) {
        if (strcmp(name, algorithms[index].name) == 0)
            return &algorithms[index];
    }
    return NULL;
}
