/* Hashes and the seal. */
#include "../fit.h"

#include "../hash.h"

#include <string.h>

dt_node fit_hash_from(const struct fit *fit, dt_node node)
{
    while (node != DT_NO_NODE && strncmp(dt_name(&fit->tree, node), "hash", 4) != 0)
        node = dt_next_sibling(&fit->tree, node);
    return node;
}

bool fit_verify_image(struct fit *fit, const struct fit_image *image)
{
    const struct dt_tree *tree = &fit->tree;
    const char *unknown = NULL;
    bool verified = false;

    if (!image->name)
        return true;
    for (dt_node hash = fit_hash_from(fit, dt_first_child(tree, image->node)); hash != DT_NO_NODE;
         hash = fit_hash_from(fit, dt_next_sibling(tree, hash))) {
        const char *name = dt_get_string(tree, hash, "algo");
        const struct hash_algorithm *algorithm = name ? hash_find(name) : NULL;
        struct dt_value wanted = dt_get(tree, hash, "value");
        fdt32_t digest[HASH_MAX_WORDS];

        if (!algorithm) {
            unknown = name;
            continue;
        }
        algorithm->compute(image->data.data, image->data.size, digest);
        if (wanted.size != algorithm->size || memcmp(wanted.data, digest, wanted.size) != 0)
            return fit_refuse(fit, image->name, "does not match its hash", name);
        verified = true;
    }
    if (verified || (!unknown && fit->seal == FIT_SEAL_WHOLE))
        return true;
    return fit_refuse(fit, image->name, unknown ? "has unsupported hash" : "has no hash", unknown);
}

uint32_t fit_seal_crc(const struct fit *fit, enum fit_seal seal)
{
    const struct dt_tree *tree = &fit->tree;
    const uint8_t *from = tree->blob;
    uint32_t crc = 0;

    if (seal == FIT_SEAL_WHOLE)
        return hash_crc32(0, from, fit->size);
    for (dt_node image = dt_first_child(tree, fit->images); image != DT_NO_NODE;
         image = dt_next_sibling(tree, image)) {
        struct dt_value data = dt_get(tree, image, "data");
        const uint8_t *start = data.data;

        if (start) {
            crc = hash_crc32(crc, from, (uint32_t)(start - from));
            from = start + data.size;
        }
    }
    return hash_crc32(crc, from, tree->total_size - (uint32_t)(from - tree->blob));
}

bool fit_verify_seal(struct fit *fit)
{
    return fit->seal == FIT_UNSEALED ||
           fit_seal_crc(fit, fit->seal) ==
               fdt32_to_cpu(*(const fdt32_t *)(fit->tree.blob + fit->size + 4)) ||
           fit_refuse(fit, "the FIT", "does not match its seal", NULL);
}
