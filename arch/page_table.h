/* A one-to-one map in short descriptors, with RAM cached and all else strongly ordered. */
#ifndef SQUIB_ARCH_PAGE_TABLE_H
#define SQUIB_ARCH_PAGE_TABLE_H

#include "span.h"

struct page_table {
    uint32_t section[4096];
    uint32_t page[2][256]; /* for the one or two sections that the stage lies in */
};

struct page_table_request {
    uint32_t address; /* of the table itself */
    const struct span_list *ram;
    const struct span_list *reserved;
    struct span payload; /* may lie in flash */
    struct span stage;   /* may lie in a small SRAM */
};

/*
 * The CPU may read cached memory whenever it likes. So a section is cached only if all of it is
 * known to be memory, and none of it is reserved: a reserved region may be behind a firewall.
 */
void page_table_build(struct page_table *table, const struct page_table_request *request);

#endif
