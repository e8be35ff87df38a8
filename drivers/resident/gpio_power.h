/* `gpio-poweroff` and `gpio-restart`, on a line of Arm's PL061. */
#ifndef SQUIB_DRIVERS_RESIDENT_GPIO_POWER_H
#define SQUIB_DRIVERS_RESIDENT_GPIO_POWER_H

#include "board/board.h"

#define PL061_DIRECTION 0x400

struct gpio_line {
    uint32_t base;
    uint32_t mask;         /* 0 when there is no such line */
    uint32_t active_level; /* `mask` or 0 */
};

/* Finds the line of the board's ROLE_POWER_OFF or ROLE_RESET device, if it has one. */
struct problem gpio_power_open(struct gpio_line *line, const struct board *board,
                               enum device_role role);

/* Returns only if the board did not react. */
void gpio_power_trigger(const struct gpio_line *line);

#endif
