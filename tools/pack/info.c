/* `squib info`: an image's layout, with every hash verified. */
#include "fdt/hash.h"
#include "pack.h"

static uint32_t faults;

static const char *verdict(const char *fault)
{
    faults += fault != NULL;
    return fault ? text("BAD: %s", fault) : "ok";
}

static const char *hash_names(const struct fit *fit, dt_node image)
{
    const char *names = NULL;

    for (dt_node hash = fit_hash_from(fit, dt_first_child(&fit->tree, image)); hash != DT_NO_NODE;
         hash = fit_hash_from(fit, dt_next_sibling(&fit->tree, hash))) {
        const char *name = dt_get_string(&fit->tree, hash, "algo");

        if (name && hash_find(name))
            names = names ? text("%s+%s", names, name) : name;
    }
    return names ? names : "no hash";
}

static void show_configuration(struct fit *fit, dt_node node, bool is_default, dt_node *verified)
{
    struct fit_configuration configuration;
    const char *fault = configuration_fault(fit, node, &configuration, verified);

    printf("  %s%s: %s\n", printable(dt_name(&fit->tree, node)), is_default ? " (default)" : "",
           verdict(fault));
    for (const struct fit_image *image = configuration.part;
         image < configuration.part + FIT_PART_COUNT; image++) {
        if (!image->data.data)
            continue;
        printf("    %-12s %9u bytes, %s", printable(image->name), image->data.size,
               hash_names(fit, image->node));
        if (image->has_load)
            printf(", load 0x%x", image->load);
        if (image->entry_offset != 0)
            printf(", entry at +0x%x", image->entry_offset);
        putchar('\n');
    }
    if (configuration.cmdline)
        printf("    %-12s %s\n", "cmdline", printable(configuration.cmdline));
}

static void show_fit(const uint8_t *bytes, uint32_t size)
{
    dt_node verified[FIT_PART_COUNT] = {0};
    struct fit fit;

    if (!fit_open(&fit, bytes, size)) {
        printf("  %s\n", verdict(fit_fault_text(&fit)));
        return;
    }
    const dt_node chosen = fit_choose(&fit, (struct dt_value){NULL, 0});

    printf("  FIT of %u bytes, %s: %s\n", fit.size, fit.seal == FIT_UNSEALED ? "no seal" : "sealed",
           verdict(!fit_verify_seal(&fit) ? fit_fault_text(&fit)
                   : chosen == DT_NO_NODE ? "it lacks its default configuration"
                                          : NULL));
    for (dt_node node = dt_first_child(&fit.tree, fit.configurations); node != DT_NO_NODE;
         node = dt_next_sibling(&fit.tree, node))
        show_configuration(&fit, node, node == chosen, verified);
}

/* As much of the extent as the file holds. */
static struct image_extent within(const struct file *image, struct image_extent extent)
{
    const uint32_t offset = extent.offset < image->size ? extent.offset : image->size;
    return (struct image_extent){offset, extent.size < image->size - offset ? extent.size
                                                                            : image->size - offset};
}

static void show_stage(const struct file *image, const struct image_header *header)
{
    const uint32_t length = word_in(image, ZIMAGE_END_OFFSET);
    const bool whole = header->stage_size >= IMAGE_HEADER_OFFSET + sizeof *header &&
                       header->stage_size <= image->size;

    printf("image: format version %u, %s, %u bytes: %s\n", header->version,
           header->flags & IMAGE_FLAG_FLASH ? "flash" : "zimage", length,
           verdict(length > image->size ? text("cut off after %u bytes", image->size) : NULL));
    if (header->stage_size == 0 && header->slot[0].size == 0) {
        printf("stage: bare, with nothing packed\n");
        return;
    }
    printf("stage: offset 0x0, size 0x%x: %s\n", header->stage_size,
           verdict(whole && stage_crc(image, header->stage_size) == header->stage_crc
                       ? NULL
                       : "it does not match its CRC"));
    if (header->flags & IMAGE_FLAG_FLASH)
        printf("  works at 0x%x, boots on core 0x%x\n", header->work_address, header->boot_core);
}

static void show_image(const struct file *image)
{
    const struct image_header header = read_image_header(image);
    const struct image_extent rescue = within(image, header.rescue_tree);

    if (image->size < IMAGE_HEADER_OFFSET + sizeof header) {
        printf("image: %s\n", verdict("cut off inside its header"));
        return;
    }
    if (header.version != IMAGE_VERSION)
        fail("%s has format version %u, and this squib reads version %u", image->name,
             header.version, IMAGE_VERSION);
    show_stage(image, &header);
    for (uint32_t index = 0; index < IMAGE_SLOT_COUNT && header.slot[index].size != 0; index++) {
        const struct image_extent slot = within(image, header.slot[index]);

        printf("slot %c: offset 0x%x, size 0x%x\n", 'A' + index, header.slot[index].offset,
               header.slot[index].size);
        show_fit(image->bytes + slot.offset, slot.size);
    }
    if (header.rescue_tree.size != 0)
        printf("rescue tree: offset 0x%x, size 0x%x: %s\n", header.rescue_tree.offset,
               header.rescue_tree.size,
               verdict(hash_crc32(0, image->bytes + rescue.offset, rescue.size) == header.rescue_crc
                           ? NULL
                           : "it does not match its CRC"));
}

int info_command(int argc, char **argv)
{
    static const struct option options[] = {{"help", no_argument, NULL, 'h'}, {0}};
    const char *fault;
    uint32_t load;

    next_option(argc, argv, options);
    struct file file = read_file(expect_operands(argc, argv, 1, "an IMAGE")[0]);

    if (unwrap_uimage(&file, &load, &fault))
        printf("uimage: load 0x%x: %s\n", load, verdict(fault));
    const enum file_kind kind = file_kind(&file);
    if (kind == FILE_SQUIB_IMAGE) {
        show_image(&file);
    } else if (kind == FILE_FIT ||
               (kind == FILE_TREE && tree_fault((struct dt_value){file.bytes, file.size}))) {
        printf("bare FIT:\n");
        show_fit(file.bytes, file.size);
    } else {
        fail_as_wrong_kind(&file, "a squib image or a FIT");
    }
    return faults > 0 ? EXIT_FOUND_FAULT : EXIT_SOUND;
}
