/* The tree that the kernel gets: the board's, with what this boot has changed. */
#ifndef SQUIB_BOOT_TREE_KERNEL_TREE_H
#define SQUIB_BOOT_TREE_KERNEL_TREE_H

#include "board/board.h"

struct kernel_tree_changes {
    uint32_t boot_core;
    const char *cmdline; /* NULL keeps the tree's */
    struct span initrd;  /* empty keeps the tree's */
    bool rewrite_memory; /* with the board's `ram` */
    bool add_psci;
    uint32_t left_out; /* a bit for each of the board's cores */
    struct span reserve;
};

/* Enough for the tree with any changes. */
uint32_t kernel_tree_room(const struct board *board, const char *cmdline);

/* Returns the size, or 0 if it does not fit. */
uint32_t kernel_tree_write(const struct board *board, const struct kernel_tree_changes *changes,
                           void *out, uint32_t room);

#endif
