/* The state of one boot, and the steps that main.c takes. */
#ifndef SQUIB_BOOT_BOOT_H
#define SQUIB_BOOT_BOOT_H

#include "board/atags.h"
#include "board/board.h"
#include "fdt/fit.h"
#include "boot/cores/handoff.h"
#include "boot/plan/plan.h"

enum tree_origin { TREE_NONE, TREE_LOADER, TREE_SLOT, TREE_RESCUE };

/* The large members come last, which keeps the others within reach of short instructions. */
struct boot {
    uint32_t image; /* its address, which for a flash image is not the stage's */
    enum world world;
    uint32_t atags_address;
    enum tree_origin tree_origin;
    uint32_t counter_hz;
    enum handoff handoff;
    struct resident *resident; /* NULL until the cores have been started */
    bool keep_resident;
    uint32_t left_out; /* a bit for each of board.core */
    struct span fit_span;
    struct plan plan;
    struct fit_configuration payload;
    struct board board;
    struct atags atags;
};

/* The command line that replaces the tree's own, or NULL. */
static inline const char *boot_cmdline(const struct boot *boot)
{
    return boot->payload.cmdline ? boot->payload.cmdline : boot->atags.cmdline;
}

/* tree.c. Each of these also opens the console of the tree that it takes. */
void tree_take_from_loader(struct boot *boot, uint32_t r2);
bool tree_take(struct boot *boot, enum tree_origin origin, struct dt_value blob);
bool tree_fall_back(struct boot *boot); /* when no payload brings a tree; false if there is none */

/* How many of the `size` bytes at `address` can be read without a fault. */
uint32_t readable_size(uint32_t address, uint32_t size);

/* payload.c. A payload is accepted when it is verified and has a memory plan. */
bool payload_accept(struct boot *boot, const char *label, uint32_t address, uint32_t room);
bool payload_from_slots(struct boot *boot);

/* recovery.c. Returns once it has accepted a payload. */
void payload_from_console(struct boot *boot);

/* placement.c. Returns NULL, or why there is no plan. */
const char *placement_plan(struct boot *boot);
void placement_show(const struct boot *boot);
void placement_list_reserved(const struct boot *boot, struct span_list *list); /* sets the list */
void placement_list_inputs(const struct boot *boot, struct span_list *list);

/* cores.c */
void cores_start(struct boot *boot);

/* load.c */
void load_tree(struct boot *boot);
void load_payload(struct boot *boot);

/* resident_setup.c */
uint32_t resident_size(const struct board *board);
struct resident *resident_install(const struct boot *boot);
_Noreturn void resident_enter_kernel(const struct boot *boot);

/* The bytes of a value, as a place in memory. */
struct span span_of_value(struct dt_value value);

#endif
