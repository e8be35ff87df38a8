#include "atags.h"

#include "board.h"

#include <string.h>

#define ATAG_MEM     0x54410002U
#define ATAG_SERIAL  0x54410006U
#define ATAG_CMDLINE 0x54410009U
#define ATAG_INITRD2 0x54420005U
#define HEADER_WORDS 2U /* the tag's length in words, then its type */

static void spell_in_hex(char *text, uint32_t word)
{
    for (uint32_t digit = 0; digit < 8; digit++, word <<= 4)
        text[digit] = "0123456789ABCDEF"[word >> 28];
}

static const char *read_tag(struct atags *atags, const uint32_t *tag)
{
    const uint32_t *body = tag + HEADER_WORDS;
    const uint32_t words = tag[0] - HEADER_WORDS;

    if ((tag[1] == ATAG_MEM || tag[1] == ATAG_INITRD2 || tag[1] == ATAG_SERIAL) && words < 2)
        return "have a tag that is too short for its kind";
    if (tag[1] == ATAG_MEM) {
        span_list_add(&atags->ram, span_at(body[1], body[0]));
        if (atags->ram.count > BOARD_MAX_BANKS)
            return "list more than 32 banks of memory";
    } else if (tag[1] == ATAG_INITRD2) {
        atags->initrd = span_at(body[0], body[1]);
    } else if (tag[1] == ATAG_SERIAL) {
        spell_in_hex(atags->serial_number, body[1]);
        spell_in_hex(atags->serial_number + 8, body[0]);
    } else if (tag[1] == ATAG_CMDLINE) {
        if (!memchr(body, '\0', words * sizeof *body))
            return "have an unterminated command line";
        atags->cmdline = (const char *)body;
    }
    return NULL;
}

static const char *read_tags(struct atags *atags, const uint32_t *list, uint32_t words)
{
    if (words < HEADER_WORDS || list[1] != ATAG_CORE)
        return "lack ATAG_CORE";
    for (uint32_t at = 0; at < words; at += list[at]) {
        if (list[at] == 0) {
            atags->size = (at + 1) * 4;
            return NULL;
        }
        if (list[at] < HEADER_WORDS || list[at] > words - at)
            break;
        const char *problem = read_tag(atags, list + at);
        if (problem)
            return problem;
    }
    return "have no end";
}

const char *atags_read(struct atags *atags, const uint32_t *list, uint32_t available)
{
    memset(atags, 0, sizeof *atags);
    const char *problem = read_tags(atags, list, available / 4);

    /* Half a list is not to be trusted. */
    if (problem)
        memset(atags, 0, sizeof *atags);
    return problem;
}
