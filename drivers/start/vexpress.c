/* Versatile Express: on an interrupt, waiting cores jump to the address in the flags register. */
#include "arch/cpu.h"
#include "start.h"

#define FLAGS       0x30 /* a write sets bits */
#define FLAGS_CLEAR 0x34

static void set_flags(const struct starter *starter, uint32_t value)
{
    mmio_write(starter->device->base[0] + FLAGS_CLEAR, UINT32_MAX);
    mmio_write(starter->device->base[0] + FLAGS, value);
}

static const char *vexpress_open(struct starter *starter)
{
    if (probe_read(starter->device->base[0] + FLAGS, 4) != 0)
        return "does not answer";
    starter->saved[0] = mmio_read(starter->device->base[0] + FLAGS);
    set_flags(starter, starter->entry);
    return NULL;
}

static const char *vexpress_call(const struct starter *starter, uint32_t mpidr,
                                 struct mailbox *mailbox)
{
    (void)mpidr;
    *mailbox =
        (struct mailbox){starter->device->base[0] + FLAGS, MAILBOX_EXISTS | MAILBOX_SLEEP_WFI};
    return NULL;
}

static void vexpress_close(const struct starter *starter, bool as_found)
{
    set_flags(starter, as_found ? starter->saved[0] : 0);
}

static const struct start_method method = {
    .name = "vexpress flags",
    .open = vexpress_open,
    .call = vexpress_call,
    .close = vexpress_close,
};

static const struct compatible compatibles[] = {{"arm,vexpress-sysreg", 0}, {0}};

DRIVER(vexpress_starter, ROLE_STARTER, 1, compatibles, &method);
