/* Where the stage itself lies. */
#ifndef SQUIB_BOOT_STAGE_H
#define SQUIB_BOOT_STAGE_H

#include "arch/cpu.h"
#include "arch/resident/coherency.h"
#include "arch/span.h"
#include "image.h"

extern const struct image_header image_header;

/* The running stage, with its data and stack. */
struct span stage_span(void);

/* Whether this is squib.bin itself, with nothing packed behind it. */
static inline bool stage_is_bare(void)
{
    return image_header.slot[0].size == 0;
}

/*
 * Makes the stage ready to run at `destination`, which may be where it is. In the secure state this
 * core joins coherency, and what it was before is returned.
 */
enum coherency stage_relocate(uint8_t *destination);

#endif
