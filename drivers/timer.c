/* The generic timer's node, which may state its frequency. resident/timer.c does the counting. */
#include "board/device.h"

static const struct compatible compatibles[] = {
    {"arm,armv7-timer", 0}, {"arm,armv8-timer", 0}, {0}};

DRIVER(generic_timer, ROLE_TIMER, 0, compatibles, NULL);
