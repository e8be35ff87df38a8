/* `squib pack`: checks every input, and only then writes the image. */
#include "options.h"

#include <string.h>

#define LINUX_CMDLINE_SIZE 1024U

static struct file read_kernel(const char *path)
{
    const struct file kernel = read_file(path);
    const enum file_kind kind = file_kind(&kernel);
    const uint32_t length =
        word_in(&kernel, ZIMAGE_END_OFFSET) - word_in(&kernel, ZIMAGE_START_OFFSET);

    if (kind == FILE_BINARY)
        warn("%s is no zImage; it must be raw ARM code that runs at any address", kernel.name);
    else if (kind != FILE_ZIMAGE && kind != FILE_SQUIB_IMAGE)
        fail_as_wrong_kind(&kernel, "a 32-bit ARM kernel");
    else if (length > kernel.size)
        fail("%s is cut off: its header says %u bytes, and it has %u", kernel.name, length,
             kernel.size);
    else if (word_in(&kernel, length) == __builtin_bswap32(FDT_MAGIC))
        warn("%s has a tree appended; a kernel that uses it will not see what squib adds",
             kernel.name);
    return kernel;
}

static struct file read_initrd(const char *path)
{
    const struct file initrd = read_file(path);
    const enum file_kind kind = file_kind(&initrd);

    if (kind == FILE_EMPTY || kind == FILE_ZIMAGE || kind == FILE_TREE || kind == FILE_FIT)
        fail_as_wrong_kind(&initrd, "an initrd");
    return initrd;
}

/* Padding is dropped: the stage needs no spare room, and QEMU's trees claim 1 MiB. */
static struct file trimmed_tree(const char *name, struct dt_value blob)
{
    struct file tree = {.name = name};
    const char *fault = tree_fault(blob);

    if (fault)
        fail("%s: %s", name, fault);
    append(&tree, blob.data, blob.size);

    const uint32_t structure_end = fdt_off_dt_struct(tree.bytes) + fdt_size_dt_struct(tree.bytes);
    const uint32_t strings_end = fdt_off_dt_strings(tree.bytes) + fdt_size_dt_strings(tree.bytes);
    if (fdt_off_mem_rsvmap(tree.bytes) < fdt_off_dt_struct(tree.bytes))
        fdt_set_totalsize(tree.bytes, structure_end > strings_end ? structure_end : strings_end);
    tree.size = fdt_totalsize(tree.bytes);
    return tree;
}

static struct tree_input *read_trees(const struct pack_options *options)
{
    struct tree_input *trees = resize(NULL, (options->tree_count + 1) * sizeof *trees);

    for (uint32_t index = 0; index < options->tree_count; index++) {
        struct tree_input *each = &trees[index];

        *each = read_tree(options->trees[index], false);
        each->file =
            trimmed_tree(each->file.name, (struct dt_value){each->file.bytes, each->file.size});
    }
    return trees;
}

static struct file build_fit(const struct pack_options *options, struct tree_input *trees)
{
    struct fit_contents contents = {.kernel = read_kernel(options->kernel),
                                    .trees = trees,
                                    .tree_count = options->tree_count,
                                    .cmdline = options->cmdline,
                                    .hash = options->hash};

    if (options->initrd)
        contents.initrd = read_initrd(options->initrd);
    if (options->cmdline && strlen(options->cmdline) >= LINUX_CMDLINE_SIZE)
        warn("32-bit ARM Linux reads only the first %u bytes of the command line",
             LINUX_CMDLINE_SIZE - 1);
    return write_fit(&contents);
}

static bool lacks_hashes(const struct fit *fit)
{
    for (dt_node image = dt_first_child(&fit->tree, fit->images); image != DT_NO_NODE;
         image = dt_next_sibling(&fit->tree, image)) {
        if (fit_hash_from(fit, dt_first_child(&fit->tree, image)) == DT_NO_NODE)
            return true;
    }
    return false;
}

/* Seals a FIT, and refuses what the stage would refuse. Returns the tree that it boots with. */
static struct dt_value admit_fit(struct file *file)
{
    const enum file_kind kind = file_kind(file);
    dt_node verified[FIT_PART_COUNT] = {0};
    struct fit_configuration configuration;
    struct fit fit;

    if (kind != FILE_FIT && kind != FILE_TREE)
        fail_as_wrong_kind(file, "a FIT");
    if (!fit_open(&fit, file->bytes, file->size) || !fit_verify_seal(&fit))
        fail("%s: %s", file->name, fit_fault_text(&fit));
    /* Data that is cut off must be seen now, before the seal's bytes follow it. */
    for (dt_node image = dt_first_child(&fit.tree, fit.images); image != DT_NO_NODE;
         image = dt_next_sibling(&fit.tree, image)) {
        if (!fit_image_data(&fit, image).data)
            fail("%s: %s has its data missing or cut off", file->name,
                 printable(dt_name(&fit.tree, image)));
    }
    const bool hashless = lacks_hashes(&fit);
    if (hashless)
        warn(
            "%s has images without a hash; one CRC-32 will cover the whole FIT, which is slower to check",
            file->name);
    seal_fit(file, &fit, hashless ? FIT_SEAL_WHOLE : FIT_SEAL_METADATA);

    const char *fault = NULL;
    for (dt_node node = dt_first_child(&fit.tree, fit.configurations); node != DT_NO_NODE && !fault;
         node = dt_next_sibling(&fit.tree, node))
        fault = configuration_fault(&fit, node, &configuration, verified);
    if (!fault &&
        !fit_read_configuration(&fit, fit_choose(&fit, (struct dt_value){NULL, 0}), &configuration))
        fault = fit_fault_text(&fit);
    if (fault)
        fail("%s: %s", file->name, fault);
    return configuration.part[FIT_TREE].data;
}

int pack_command(int argc, char **argv)
{
    const struct pack_options options = parse_pack_options(argc, argv);
    struct tree_input *trees = read_trees(&options);
    struct image_contents image = {.format = options.format,
                                   .slot_count = options.kernel ? 1 : options.fit_count,
                                   .load = options.load,
                                   .erase_size = options.erase_size,
                                   .slot_size = options.slot_size};

    if (options.tree_count > 0)
        image.rescue_tree = trees[0].file;
    for (uint32_t index = 0; index < image.slot_count; index++) {
        image.slots[index] =
            options.kernel ? build_fit(&options, trees) : read_file(options.fits[index]);

        const struct dt_value tree = admit_fit(&image.slots[index]);
        if (tree.data && image.rescue_tree.size == 0)
            image.rescue_tree = trimmed_tree(image.slots[index].name, tree);
    }

    const struct file output = options.format == FORMAT_FIT ? image.slots[0] : write_image(&image);
    write_file(options.output, &output);
    return EXIT_SOUND;
}
