/* Pegmatite's smpboot window. The protocol is an assumption: see docs/pegmatite.md. */
#include "arch/cpu.h"
#include "start.h"

/* The first word does nothing, and neither does 0: emptying it cannot hurt a core on its way. */
#define ARM_NOP             0xe320f000U
#define ARM_JUMP_TO_LITERAL 0xe51ff004U /* ldr pc, [pc, #-4] */

static uint32_t words_used(const struct starter *starter)
{
    return starter->is_mailbox ? 1 : WINDOW_WORDS;
}

/* The first word is what lets the cores go, so it is written last. */
static bool fill(const struct starter *starter, const uint32_t *words)
{
    const uint32_t window = starter->device->base[0];

    mmio_write(window, 0);
    for (uint32_t index = words_used(starter); index-- > 0;) {
        cpu_publish_code();
        mmio_write(window + 4 * index, words[index]);
        if (mmio_read(window + 4 * index) != words[index])
            return false;
    }
    return true;
}

static void window_close(const struct starter *starter, bool as_found)
{
    /* Left empty, the window also holds the cores again after a warm reset. */
    if (as_found)
        fill(starter, starter->saved);
    else
        mmio_write(starter->device->base[0], 0);
}

static const char *window_open(struct starter *starter)
{
    const struct device *window = starter->device;
    const uint32_t trampoline[WINDOW_WORDS] = {ARM_NOP, ARM_JUMP_TO_LITERAL, starter->entry};

    starter->is_mailbox = starter->protocol == PROTOCOL_MAILBOX;
    if (starter->protocol >= PROTOCOL_COUNT)
        return "has an unknown squib,protocol";
    if (window->size < 4 * words_used(starter) || window->base[0] % 4 != 0)
        return "is too small or misaligned";
    for (uint32_t index = 0; index < words_used(starter); index++) {
        if (probe_read(window->base[0] + 4 * index, 4) != 0)
            return "does not answer";
        starter->saved[index] = mmio_read(window->base[0] + 4 * index);
    }
    if (fill(starter, starter->is_mailbox ? &starter->entry : trampoline))
        return NULL;
    window_close(starter, true);
    return "is not writable";
}

static const char *window_call(const struct starter *starter, uint32_t mpidr,
                               struct mailbox *mailbox)
{
    (void)mpidr;
    mailbox->address = starter->device->base[0];
    mailbox->style = MAILBOX_EXISTS | (starter->is_mailbox ? 0U : MAILBOX_IS_CODE);
    return NULL;
}

static const struct start_method method = {
    .name = "smpboot window",
    .open = window_open,
    .call = window_call,
    .close = window_close,
    .is_window = true,
};

static const struct compatible compatibles[] = {{SMPBOOT_WINDOW_COMPATIBLE, 0}, {0}};

DRIVER(window_starter, ROLE_STARTER, 1, compatibles, &method);
