/* Writes a standard FIT with embedded data. */
#include "fdt/hash.h"
#include "pack.h"

#include <stdlib.h>
#include <string.h>

#define ROOM_PER_NODE 1024U

uint32_t pack_time(void)
{
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    return epoch ? (uint32_t)strtoul(epoch, NULL, 10) : 0;
}

static void expect(int result)
{
    if (result != 0)
        fail("libfdt could not write the FIT: %s", fdt_strerror(result));
}

static void put_text(void *fit, const char *name, const char *value)
{
    expect(fdt_property(fit, name, value, (int)strlen(value) + 1));
}

static void put_image(void *fit, const char *name, const char *type, const struct file *file,
                      const char *hash)
{
    const struct hash_algorithm *algorithm = hash_find(hash);
    fdt32_t digest[HASH_MAX_WORDS];

    expect(fdt_begin_node(fit, name));
    put_text(fit, "type", type);
    put_text(fit, "arch", "arm");
    put_text(fit, "compression", "none");
    /* U-Boot wants these two even of a kernel that runs anywhere. */
    if (strcmp(type, "kernel_noload") == 0) {
        expect(fdt_property_u32(fit, "load", 0));
        expect(fdt_property_u32(fit, "entry", 0));
    }
    expect(fdt_property(fit, "data", file->bytes, (int)file->size));
    /* The stage never looks for these two, so they come last. */
    put_text(fit, "os", "linux");
    put_text(fit, "description", name);

    algorithm->compute(file->bytes, file->size, digest);
    expect(fdt_begin_node(fit, "hash-1"));
    put_text(fit, "algo", hash);
    expect(fdt_property(fit, "value", digest, (int)algorithm->size));
    expect(fdt_end_node(fit));
    expect(fdt_end_node(fit));
}

static void put_configuration(void *fit, const struct fit_contents *contents, uint32_t index)
{
    const struct dt_tree *tree = index < contents->tree_count ? &contents->trees[index].tree : NULL;
    const char *model = tree ? dt_get_string(tree, tree->root, "model") : NULL;

    expect(fdt_begin_node(fit, text("conf-%u", index + 1)));
    put_text(fit, "description", model ? model : "Linux");
    put_text(fit, "kernel", "kernel-1");
    if (contents->initrd.name)
        put_text(fit, "ramdisk", "ramdisk-1");
    if (contents->cmdline)
        put_text(fit, "cmdline", contents->cmdline);
    if (tree) {
        const struct dt_value compatible = dt_get(tree, tree->root, "compatible");

        put_text(fit, "fdt", text("fdt-%u", index + 1));
        if (compatible.data)
            expect(fdt_property(fit, "compatible", compatible.data, (int)compatible.size));
    }
    expect(fdt_end_node(fit));
}

static uint64_t room_for(const struct fit_contents *contents)
{
    const uint64_t per_configuration =
        ROOM_PER_NODE + (contents->cmdline ? strlen(contents->cmdline) : 0);
    uint64_t room = (uint64_t)contents->kernel.size + contents->initrd.size + 2ULL * ROOM_PER_NODE +
                    per_configuration;

    /* A tree's size also bounds its model and compatible, which its configuration repeats. */
    for (uint32_t index = 0; index < contents->tree_count; index++)
        room += 2ULL * contents->trees[index].file.size + per_configuration;
    return room;
}

struct file write_fit(const struct fit_contents *contents)
{
    struct file file = {.name = "the FIT"};

    pad_to(&file, room_for(contents), 0);
    void *fit = file.bytes;
    expect(fdt_create(fit, (int)file.size));
    expect(fdt_finish_reservemap(fit));
    expect(fdt_begin_node(fit, ""));
    expect(fdt_property_u32(fit, "timestamp", pack_time()));
    put_text(fit, "description", "packed by squib");
    expect(fdt_property_u32(fit, "#address-cells", 1));

    expect(fdt_begin_node(fit, "images"));
    put_image(fit, "kernel-1", "kernel_noload", &contents->kernel, contents->hash);
    if (contents->initrd.name)
        put_image(fit, "ramdisk-1", "ramdisk", &contents->initrd, contents->hash);
    for (uint32_t index = 0; index < contents->tree_count; index++)
        put_image(fit, text("fdt-%u", index + 1), "flat_dt", &contents->trees[index].file,
                  contents->hash);
    expect(fdt_end_node(fit));

    expect(fdt_begin_node(fit, "configurations"));
    put_text(fit, "default", "conf-1");
    for (uint32_t index = 0; index == 0 || index < contents->tree_count; index++)
        put_configuration(fit, contents, index);
    expect(fdt_end_node(fit));
    expect(fdt_end_node(fit));
    expect(fdt_finish(fit));
    file.size = fdt_totalsize(fit);
    return file;
}

void seal_fit(struct file *file, struct fit *fit, enum fit_seal seal)
{
    const uint32_t size = fit->size;

    if (file->size > size)
        file->size = size;
    pad_to(file, size + FIT_SEAL_SIZE, 0);
    fit_open(fit, file->bytes, file->size);
    fdt32_st(file->bytes + size, seal);
    fdt32_st(file->bytes + size + 4, fit_seal_crc(fit, seal));
    fit->seal = seal;
}
