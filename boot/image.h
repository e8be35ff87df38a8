/*
 * The layout of an image, shared by the linker scripts, the entry code and `squib pack`.
 * Images in the field depend on it: see docs/image-format.md before changing anything.
 */
#ifndef SQUIB_BOOT_IMAGE_H
#define SQUIB_BOOT_IMAGE_H

#define ZIMAGE_MAGIC        0x016f2818
#define ZIMAGE_MAGIC_OFFSET 0x24
#define ZIMAGE_START_OFFSET 0x28
#define ZIMAGE_END_OFFSET   0x2c

#define IMAGE_HEADER_OFFSET 0x40
#define IMAGE_MAGIC         0x42495153 /* "SQIB" */
#define IMAGE_VERSION       1
#define IMAGE_FLAG_FLASH    1
#define IMAGE_SLOT_COUNT    2

/*
 * The stage's code, then its data and stack. A packed image leaves room for all of it, so the
 * stage writes to nothing outside the image before it has a memory plan.
 */
#define STAGE_MAX_CODE  0x10000
#define STAGE_FOOTPRINT 0xe000

/* The footprint's last words, which cores that arrive from reset watch. Each pair is {x, ~x}. */
#define PEN_OFFSET (STAGE_FOOTPRINT - 16)
#define PEN_OWNER  0 /* the MPIDR of the core that is booting */
#define PEN_CALL   8 /* the address that the others are to jump to */

#ifndef __ASSEMBLER__
#include <stdint.h>

struct image_extent {
    uint32_t offset; /* from the start of the image */
    uint32_t size;
};

/* Little-endian. */
struct image_header {
    uint32_t magic;
    uint32_t version;
    uint32_t flags;
    uint32_t boot_core;    /* flash: the MPIDR of the core that goes on when all arrive at once */
    uint32_t work_address; /* flash: where the stage copies itself... */
    uint32_t bank_start;   /* ...unless it already runs inside this bank of RAM */
    uint32_t bank_size;
    struct image_extent slot[IMAGE_SLOT_COUNT]; /* the size is the slot's room; 0 for no slot */
    struct image_extent rescue_tree;            /* gives a console when no slot's tree is good */
    uint32_t rescue_crc;
    uint32_t stage_size;
    uint32_t stage_crc; /* over stage_size bytes, with this field as 0; for `squib info` */
};
#endif

#endif
