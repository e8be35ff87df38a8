/* Where the stage itself lies. */
#ifndef SQUIB_BOOT_STAGE_H
#define SQUIB_BOOT_STAGE_H

#include "arch/span.h"
#include "image.h"

extern const struct image_header image_header;

/* The running stage, with its data and stack. */
struct span stage_span(void);

/* Makes the stage ready to run at `destination`, which may be where it is. */
void stage_relocate(uint8_t *destination);

#endif
