/* The command line of `squib pack`. */
#ifndef SQUIB_TOOLS_PACK_OPTIONS_H
#define SQUIB_TOOLS_PACK_OPTIONS_H

#include "pack.h"

/* Paths and texts are NULL where they were not given. */
struct pack_options {
    const char *kernel;
    const char *initrd;
    const char **trees;
    uint32_t tree_count;
    const char *fits[IMAGE_SLOT_COUNT];
    uint32_t fit_count;
    const char *cmdline;
    const char *hash;
    const char *output;
    enum format format;
    uint32_t load;
    uint32_t erase_size;
    uint32_t slot_size;
};

/* Stops on options that contradict each other. */
struct pack_options parse_pack_options(int argc, char **argv);

#endif
