/* `syscon-poweroff` and `syscon-reboot`: some bits in a register of another device. */
#include "arch/cpu.h"
#include "power.h"

#define WAIT_MS 1000U /* as long as Linux gives it */

static struct problem syscon_prepare(struct sequence *sequence, const struct board *board,
                                     const struct device *user)
{
    const struct dt_tree *tree = &board->tree;
    const struct dt_value regmap = dt_get(tree, user->node, "regmap");
    const struct dt_value value = dt_get(tree, user->node, "value");
    const struct dt_value mask = dt_get(tree, user->node, "mask");
    const uint32_t offset = dt_get_cell(tree, user->node, "offset", UINT32_MAX);
    struct device syscon;

    if (offset == UINT32_MAX || (value.size < 4 && mask.size < 4))
        return (struct problem){user->node, "needs an offset, and a value or a mask"};
    if (regmap.data)
        board_device_by_phandle(&syscon, board, dt_cell(regmap, 0, 0), 1);
    else
        board_device_by_node(&syscon, board, user->parent);
    if (syscon.problem)
        return (struct problem){syscon.blame, syscon.problem};
    if (syscon.size < 4 || offset > syscon.size - 4)
        return (struct problem){user->node, "has an offset past the end of its syscon"};
    if (dt_get_cell(tree, syscon.node, "reg-io-width", 4) != 4 ||
        dt_get(tree, syscon.node, "big-endian").data)
        return (struct problem){syscon.node, "does not have 32-bit little-endian registers"};
    if (probe_read(syscon.base[0] + offset, 4) != 0)
        return (struct problem){syscon.node, "does not answer"};

    /* In the binding's older form, a mask without a value is the whole register's value. */
    const uint32_t changed = value.size < 4 ? UINT32_MAX : dt_cell(mask, 0, UINT32_MAX);
    const uint32_t bits = dt_cell(value, 0, dt_cell(mask, 0, 0));

    *sequence =
        (struct sequence){1, {{syscon.base[0] + offset, ~changed, bits & changed, WAIT_MS}}};
    return NO_PROBLEM;
}

static const struct power_operations operations = {.prepare = syscon_prepare};
static const struct compatible power_off[] = {{"syscon-poweroff", 0}, {0}};
static const struct compatible reboot[] = {{"syscon-reboot", 0}, {0}};

DRIVER(syscon_power_off, ROLE_POWER_OFF, 0, power_off, &operations);
DRIVER(syscon_reboot, ROLE_RESET, 0, reboot, &operations);
