/* The parts of `squib pack`, and what `squib info` shares with them. */
#ifndef SQUIB_TOOLS_PACK_PACK_H
#define SQUIB_TOOLS_PACK_PACK_H

#include "fdt/fit.h"
#include "boot/image.h"
#include "tools/tree_input.h"

enum format { FORMAT_ZIMAGE, FORMAT_UIMAGE, FORMAT_FLASH, FORMAT_FIT };

struct fit_contents {
    struct file kernel;
    struct file initrd; /* its name is NULL when there is none */
    struct tree_input *trees;
    uint32_t tree_count;
    const char *cmdline; /* or NULL */
    const char *hash;
};

struct image_contents {
    enum format format;
    struct file slots[IMAGE_SLOT_COUNT];
    uint32_t slot_count;
    struct file rescue_tree; /* may be empty */
    uint32_t load;
    uint32_t erase_size;
    uint32_t slot_size; /* 0 for what each needs */
};

/* fit_writer.c */
struct file write_fit(const struct fit_contents *contents);

/* Cuts off what follows the FIT, and adds a seal. */
void seal_fit(struct file *file, struct fit *fit, enum fit_seal seal);

/* SOURCE_DATE_EPOCH, or else 0, so that packing twice gives the same bytes. */
uint32_t pack_time(void);

/*
 * fit_check.c. Checks all that the stage would. Returns NULL, or what is wrong. Configurations
 * mostly share a kernel, so `verified` keeps each part's last good image. It starts zeroed.
 */
const char *configuration_fault(struct fit *fit, dt_node node,
                                struct fit_configuration *configuration,
                                dt_node verified[FIT_PART_COUNT]);
const char *tree_fault(struct dt_value blob);
const char *fit_fault_text(const struct fit *fit);

/* image_writer.c */
struct file write_image(const struct image_contents *contents);
struct image_header read_image_header(const struct file *image);
uint32_t stage_crc(const struct file *image, uint32_t stage_size);

/* uimage.c */
struct file wrap_uimage(const struct file *image, uint32_t load);

/* False if it is no uImage. Otherwise `fault` is NULL, or says what is wrong with the wrapping. */
bool unwrap_uimage(struct file *file, uint32_t *load, const char **fault);

static inline uint64_t round_up(uint64_t size, uint64_t unit)
{
    return (size + unit - 1) / unit * unit;
}

#endif
