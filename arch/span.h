/* Stretches of the 32-bit address space, and finding room among them. */
#ifndef SQUIB_ARCH_SPAN_H
#define SQUIB_ARCH_SPAN_H

#include <stdbool.h>
#include <stdint.h>

#define KIB       0x400U
#define MIB       0x100000U
#define PAGE_SIZE 0x1000U

/* Spans stop a page short of 4 GiB, as Linux's memory does, so that `end` always fits. */
#define SPAN_LIMIT 0xfffff000U

/* For the most reservations that a tree may have, and the 22 spans that a plan may add. */
#define SPAN_LIST_ROOM 88U

/* The alignment lets a 32-bit compiler keep the pair in registers. */
struct span {
    _Alignas(8) uint32_t start;
    uint32_t end; /* the first address past it */
};

/* GCC takes these for small, and would inline them at a cost of hundreds of bytes. */
#define SPAN_FUNCTION __attribute__((const, noinline))

struct span_list {
    uint32_t count;
    struct span span[SPAN_LIST_ROOM];
};

/* Clipped to SPAN_LIMIT, and so empty when it starts above that. */
SPAN_FUNCTION struct span span_at(uint32_t start, uint32_t size);
SPAN_FUNCTION struct span span_at_64(uint64_t start, uint64_t size);

static inline uint32_t span_size(struct span span)
{
    return span.end - span.start;
}

static inline bool span_has(struct span span, uint32_t address)
{
    return span.start <= address && address < span.end;
}

static inline bool span_holds(struct span outer, struct span inner)
{
    return outer.start <= inner.start && inner.end <= outer.end;
}

/* What both cover; empty when they do not meet. */
SPAN_FUNCTION struct span span_shared(struct span one, struct span other);
bool span_overlaps(struct span one, struct span other);

/* Keeps the list sorted and joins what touches. A full list widens a neighbour, and loses nothing.
 */
void span_list_add(struct span_list *list, struct span span);
void span_list_add_all(struct span_list *list, const struct span_list *more);
bool span_list_holds(const struct span_list *list, struct span span);
bool span_list_overlaps(const struct span_list *list, struct span span);

struct span_request {
    uint32_t size;
    uint32_t alignment; /* a power of two */
    struct span within;
    uint32_t keep_above; /* how far into `within` to start; halved until there is room */
};

/* The lowest such place in `ram` that is clear of `taken`. Empty when there is none. */
struct span span_find(const struct span_list *ram, const struct span_list *taken,
                      const struct span_request *request);

#endif
