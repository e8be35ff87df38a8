/* What a file seems to be, for messages about the wrong one. */
#include "fdt/tree.h"
#include "boot/image.h"
#include "tool.h"
#include "tree_source.h"

#include <string.h>

struct guess {
    enum file_kind kind;
    const char *description;
};

#define MAGIC(bytes) bytes, sizeof(bytes) - 1

static const struct {
    uint32_t offset;
    const char *magic;
    size_t size;
    const char *description;
} signatures[] = {
    {0, MAGIC("\x27\x05\x19\x56"), "a uImage (dumpimage can extract its contents)"},
    {0, MAGIC("\177ELF"), "an ELF file (objcopy -O binary makes a raw one)"},
    {0x38, MAGIC("ARM\x64"), "a 64-bit ARM kernel"},
    {0x38, MAGIC("RSC\x05"), "a RISC-V kernel"},
    {0x202, MAGIC("HdrS"), "an x86 kernel"},
    {0, MAGIC("\x1f\x8b"), "compressed with gzip"},
    {0, MAGIC("\3757zXZ"), "compressed with xz"},
    {0, MAGIC("\x28\xb5\x2f\xfd"), "compressed with zstd"},
    {0, MAGIC("BZh"), "compressed with bzip2"},
    {0, MAGIC("PK\3\4"), "a zip archive"},
    {0, MAGIC("07070"), "a cpio archive"},
    {257, MAGIC("ustar"), "a tar archive"},
    {0, MAGIC("ANDROID!"), "an Android boot image"},
    {0, MAGIC("\xd7\xb7\xab\x1e"), "an Android table of trees"},
    {0, MAGIC("\x0d\xd0\xed\xfe"), "a tree with its bytes swapped in pairs"},
    {0, MAGIC("\xed\xfe\x0d\xd0"), "a tree with its words byte-swapped"},
    {0, MAGIC("\x89PNG"), "a PNG picture"},
    {0, MAGIC("%PDF"), "a PDF document"},
};

uint32_t word_in(const struct file *file, uint32_t offset)
{
    const uint8_t *bytes = file->bytes;

    if (offset > file->size || file->size - offset < 4)
        return 0;
    bytes += offset;
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static struct guess guess_tree(const struct file *file)
{
    struct dt_tree tree;

    /* A board's root has a compatible, which spares most trees the search. */
    if (dt_open(&tree, file->bytes, file->size) == DT_OK &&
        !dt_get(&tree, tree.root, "compatible").data &&
        dt_child(&tree, tree.root, "images") != DT_NO_NODE)
        return (struct guess){FILE_FIT, "a FIT (squib info shows it, and pack --fit takes it)"};
    return (struct guess){FILE_TREE, "a device tree"};
}

static struct guess guess_text(const struct file *file)
{
    const struct file source = decode_text(file);
    const char *letters = (const char *)source.bytes;

    for (uint32_t at = 0; at < source.size; at++) {
        if (source.bytes[at] < ' ' && !strchr("\t\n\v\f\r\x1a", letters[at] ? letters[at] : '\1'))
            return (struct guess){FILE_BINARY, "binary data of an unknown kind"};
    }
    if (strstr(letters, "/dts-v1/") || strstr(letters, ".dtsi") || strstr(letters, "/ {"))
        return (struct guess){FILE_TREE_SOURCE, "device tree source"};
    return (struct guess){FILE_TEXT, "text"};
}

static struct guess guess(const struct file *file)
{
    if (file->size == 0)
        return (struct guess){FILE_EMPTY, "empty"};
    if (word_in(file, 0) == __builtin_bswap32(FDT_MAGIC))
        return guess_tree(file);
    if (word_in(file, ZIMAGE_MAGIC_OFFSET) == ZIMAGE_MAGIC)
        return word_in(file, IMAGE_HEADER_OFFSET) == IMAGE_MAGIC
                   ? (struct guess){FILE_SQUIB_IMAGE, "a squib image"}
                   : (struct guess){FILE_ZIMAGE, "an ARM kernel (zImage)"};
    for (size_t row = 0; row < sizeof signatures / sizeof signatures[0]; row++) {
        if (file->size >= signatures[row].offset + signatures[row].size &&
            memcmp(file->bytes + signatures[row].offset, signatures[row].magic,
                   signatures[row].size) == 0)
            return (struct guess){FILE_OTHER, signatures[row].description};
    }
    return guess_text(file);
}

enum file_kind file_kind(const struct file *file)
{
    return guess(file).kind;
}

void fail_as_wrong_kind(const struct file *file, const char *wanted)
{
    fail("%s is not %s: it seems to be %s", file->name, wanted, guess(file).description);
}
