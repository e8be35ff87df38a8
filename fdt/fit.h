/* Reading a Flat Image Tree: choose a configuration, find its parts, and verify them. */
#ifndef SQUIB_FDT_FIT_H
#define SQUIB_FDT_FIT_H

#include "tree.h"

/*
 * A FIT's hashes cover image data, but not a load address or a command line. A seal is eight
 * bytes after the FIT that cover the rest: one of these words, and a CRC-32, both big-endian.
 */
enum fit_seal {
    FIT_UNSEALED = 0,
    FIT_SEAL_METADATA = 0x5351534d, /* "SQSM": everything but the images' data */
    FIT_SEAL_WHOLE = 0x53515357,    /* "SQSW": everything, for a FIT that lacks hashes */
};
#define FIT_SEAL_SIZE 8U

enum fit_part { FIT_KERNEL, FIT_RAMDISK, FIT_TREE, FIT_PART_COUNT };

/* Reads as a sentence: "kernel-1" "has unsupported compression" "gzip". `detail` may be NULL. */
struct fit_fault {
    const char *subject;
    const char *cause;
    const char *detail;
};

struct fit {
    struct dt_tree tree;
    dt_node images;
    dt_node configurations;
    uint32_t available;
    uint32_t size; /* with external data, rounded up to a word; without the seal */
    enum fit_seal seal;
    struct fit_fault fault; /* why the last call that returned false did so */
};

struct fit_image {
    const char *name; /* NULL when the configuration has no such part */
    dt_node node;
    struct dt_value data;
    bool has_load;
    uint32_t load;
    uint32_t entry_offset;
};

struct fit_configuration {
    const char *name;
    const char *cmdline; /* or NULL */
    struct fit_image part[FIT_PART_COUNT];
};

/* Checks the FIT's structure, reading at most `available` bytes. */
bool fit_open(struct fit *fit, const void *blob, uint32_t available);

/* The best match for a board's root `compatible`, which may be absent; else the default. */
dt_node fit_choose(const struct fit *fit, struct dt_value compatible);

/* Finds a configuration's parts, and refuses what is not an uncompressed ARM kernel and its kin. */
bool fit_read_configuration(struct fit *fit, dt_node node, struct fit_configuration *configuration);

/* Checks every hash of the image that is crc32, sha1 or sha256. An absent part passes. */
bool fit_verify_image(struct fit *fit, const struct fit_image *image);

/* Checks the seal, if there is one. */
bool fit_verify_seal(struct fit *fit);

/* The CRC that a seal of this kind must hold. */
uint32_t fit_seal_crc(const struct fit *fit, enum fit_seal seal);

/* An image node's data, embedded or external. Absent when it lies outside what is available. */
struct dt_value fit_image_data(const struct fit *fit, dt_node image);

/* The first hash node at or after `node` among its siblings, or DT_NO_NODE. */
dt_node fit_hash_from(const struct fit *fit, dt_node node);

/* Records a fault and returns false. */
bool fit_refuse(struct fit *fit, const char *subject, const char *cause, const char *detail);

#endif
