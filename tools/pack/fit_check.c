/* Checks a FIT with the stage's own code, for `pack` and `info`. */
#include "pack.h"

const char *fit_fault_text(const struct fit *fit)
{
    const struct fit_fault *fault = &fit->fault;
    return printable(text("%s %s%s%s", fault->subject, fault->cause, fault->detail ? ": " : "",
                          fault->detail ? fault->detail : ""));
}

const char *tree_fault(struct dt_value blob)
{
    static struct board board;
    struct dt_tree tree;
    const enum dt_error error = dt_open(&tree, blob.data, blob.size);

    if (error != DT_OK)
        return text("the tree %s", dt_error_text(error));
    return board_survey(&board, &tree, true) ? NULL : problem_text(&tree, board.refusal);
}

const char *configuration_fault(struct fit *fit, dt_node node,
                                struct fit_configuration *configuration,
                                dt_node verified[FIT_PART_COUNT])
{
    const struct fit_image *tree = &configuration->part[FIT_TREE];

    if (!fit_read_configuration(fit, node, configuration))
        return fit_fault_text(fit);
    for (enum fit_part part = 0; part < FIT_PART_COUNT; part++) {
        const struct fit_image *image = &configuration->part[part];

        if (image->node != verified[part] && !fit_verify_image(fit, image))
            return fit_fault_text(fit);
        verified[part] = image->node;
    }
    const char *fault = tree->name ? tree_fault(tree->data) : NULL;
    return fault ? text("%s: %s", printable(tree->name), fault) : NULL;
}
