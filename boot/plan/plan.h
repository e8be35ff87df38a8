/* The memory plan: where everything goes. docs/architecture.md gives the rules. */
#ifndef SQUIB_BOOT_PLAN_PLAN_H
#define SQUIB_BOOT_PLAN_PLAN_H

#include "arch/span.h"
#include "zimage.h"

struct plan_piece {
    struct span source; /* empty when there is no such piece; a tree's gives only its size */
    bool fixed;
    uint32_t load;
};

struct plan_request {
    const struct span_list *ram;
    struct span stage;
    struct span secure_ram; /* for the resident part; may be empty */

    struct plan_piece kernel;
    struct unpacking unpacking;
    struct plan_piece initrd;
    bool initrd_may_stay;
    struct plan_piece tree;
    uint32_t resident_size; /* 0 when it has its place already */
    uint32_t tables_size;

    struct span_list reserved; /* never to be written */
    struct span_list inputs;   /* to be read first: the FIT, the tree, the loader's initrd */
};

struct plan {
    struct span unpack; /* from the kernel's base of RAM */
    struct span kernel;
    struct span initrd;
    struct span tree;
    struct span resident;
    bool unpack_in_doubt; /* its size is a guess, and that much is not free */
    bool kernel_first;    /* the initrd's new place covers the kernel's old one */

    /* These are free again when the kernel starts. */
    struct span tree_draft; /* where the tree is written, if its own place is not free yet */
    struct span tables;     /* the MMU's */
    struct span shadow;     /* takes what belongs where the stage runs */
};

/* Returns NULL, or why there is no plan. */
const char *plan_make(struct plan *plan, const struct plan_request *request);

#endif
