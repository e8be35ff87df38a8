/* Finds the line behind a `gpios` property. Unlike gpio_power.c, this does not stay resident. */
#include "arch/cpu.h"
#include "drivers/resident/gpio_power.h"

#define PL061_LINES     8U
#define GPIO_ACTIVE_LOW 1U

struct problem gpio_power_open(struct gpio_line *line, const struct board *board,
                               enum device_role role)
{
    const struct device *user = &board->device[role];

    *line = (struct gpio_line){0};
    if (user->kind == DEVICE_UNKNOWN)
        return (struct problem){DT_NO_NODE, NULL};

    struct dt_value gpios = dt_get(&board->tree, user->node, "gpios");
    uint32_t number = dt_cell(gpios, 1, PL061_LINES);
    struct device controller;

    board_device_by_phandle(&controller, board, dt_cell(gpios, 0, 0), 1);

    if (controller.kind != DEVICE_PL061 || number >= PL061_LINES)
        return (struct problem){user->node, "names no PL061 line"};
    if (controller.problem)
        return (struct problem){controller.blame, controller.problem};
    if (probe_read(controller.base[0] + PL061_DIRECTION, 4) != 0)
        return (struct problem){controller.node, "does not answer"};
    line->base = controller.base[0];
    line->mask = 1U << number;
    line->active_level = dt_cell(gpios, 2, 0) & GPIO_ACTIVE_LOW ? 0 : line->mask;
    return (struct problem){DT_NO_NODE, NULL};
}
