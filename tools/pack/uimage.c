/* U-Boot's legacy header, for `bootm`. */
#include "fdt/hash.h"
#include "pack.h"

#include <string.h>

#define UIMAGE_MAGIC 0x27051956U

enum { OS_LINUX = 5, ARCH_ARM = 2, TYPE_KERNEL = 2, COMPRESSION_NONE = 0 };

struct uimage_header {
    fdt32_t magic, header_crc, time, size, load, entry, data_crc;
    uint8_t os, arch, type, compression;
    char name[32];
};

static fdt32_t header_crc(struct uimage_header header)
{
    header.header_crc = 0;
    return cpu_to_fdt32(hash_crc32(0, &header, sizeof header));
}

struct file wrap_uimage(const struct file *image, uint32_t load)
{
    struct file file = {.name = image->name};
    struct uimage_header header = {
        .magic = cpu_to_fdt32(UIMAGE_MAGIC),
        .time = cpu_to_fdt32(pack_time()),
        .size = cpu_to_fdt32(image->size),
        .load = cpu_to_fdt32(load),
        .entry = cpu_to_fdt32(load),
        .data_crc = cpu_to_fdt32(hash_crc32(0, image->bytes, image->size)),
        .os = OS_LINUX,
        .arch = ARCH_ARM,
        .type = TYPE_KERNEL,
        .compression = COMPRESSION_NONE,
        .name = "squib " SQUIB_VERSION,
    };

    if (image->size - 1 > UINT32_MAX - load)
        fail("--load 0x%x: the image's %u bytes would reach past 4 GiB", load, image->size);
    header.header_crc = header_crc(header);
    append(&file, &header, sizeof header);
    append(&file, image->bytes, image->size);
    return file;
}

bool unwrap_uimage(struct file *file, uint32_t *load, const char **fault)
{
    struct uimage_header header;

    if (file->size < sizeof header)
        return false;
    memcpy(&header, file->bytes, sizeof header);
    if (fdt32_to_cpu(header.magic) != UIMAGE_MAGIC ||
        word_in(file, sizeof header + IMAGE_HEADER_OFFSET) != IMAGE_MAGIC)
        return false;
    file->bytes += sizeof header;
    file->size -= (uint32_t)sizeof header;
    *load = fdt32_to_cpu(header.load);
    if (header.header_crc != header_crc(header))
        *fault = "its header does not match its CRC";
    else if (fdt32_to_cpu(header.size) > file->size)
        *fault = "it is cut off";
    else if (fdt32_to_cpu(header.data_crc) != hash_crc32(0, file->bytes, fdt32_to_cpu(header.size)))
        *fault = "its data does not match its CRC";
    else
        *fault = NULL;
    return true;
}
