#include "page_table.h"

#define SECTION_COUNT 4096U
#define PAGES         256U

/* All have full access. Cached is write-back and shareable; the rest may not be executed. */
#define SECTION_CACHED  0x11c0eU
#define SECTION_ORDERED 0x00c12U
#define SECTION_PAGED   0x00001U
#define PAGE_CACHED     0x47eU
#define PAGE_ORDERED    0x033U

static void map_sections(struct page_table *table, uint32_t first, uint32_t end, uint32_t flags)
{
    for (uint32_t section = first; section < end; section++)
        table->section[section] = section * MIB | flags;
}

static uint32_t section_above(uint32_t address)
{
    return address / MIB + (address % MIB != 0);
}

static void cache_inside(struct page_table *table, struct span span)
{
    map_sections(table, section_above(span.start), span.end / MIB, SECTION_CACHED);
}

static void map_stage(struct page_table *table, const struct page_table_request *request)
{
    const uint32_t first = request->stage.start / MIB;

    for (uint32_t section = first; section < section_above(request->stage.end); section++) {
        uint32_t *pages = table->page[section - first];

        if (table->section[section] % MIB == SECTION_CACHED)
            continue;
        for (uint32_t index = 0; index < PAGES; index++) {
            struct span page = span_at(section * MIB + index * PAGE_SIZE, PAGE_SIZE);
            pages[index] = (section * MIB + index * PAGE_SIZE) |
                           (span_overlaps(page, request->stage) ? PAGE_CACHED : PAGE_ORDERED);
        }
        table->section[section] =
            (request->address + 4 * (SECTION_COUNT + (section - first) * PAGES)) | SECTION_PAGED;
    }
}

void page_table_build(struct page_table *table, const struct page_table_request *request)
{
    /* Two at a time, as this loop is a noticeable part of a small boot. */
    for (uint32_t *pair = table->section, entry = SECTION_ORDERED;
         pair != table->section + SECTION_COUNT; pair += 2, entry += 2 * MIB) {
        pair[0] = entry;
        pair[1] = entry + MIB;
    }
    for (uint32_t index = 0; index < request->ram->count; index++)
        cache_inside(table, request->ram->span[index]);
    cache_inside(table, request->payload);
    for (uint32_t index = 0; index < request->reserved->count; index++) {
        struct span span = request->reserved->span[index];
        map_sections(table, span.start / MIB, section_above(span.end), SECTION_ORDERED);
    }
    map_stage(table, request);
}
