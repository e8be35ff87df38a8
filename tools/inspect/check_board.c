/* What the stage would find in a tree. It is the stage's own survey that is asked. */
#include "check.h"

static void check_console(const struct board *board)
{
    struct board_console console;

    for (enum console_source source = 0; source < CONSOLE_SOURCE_COUNT; source++) {
        const struct device *uart = &console.device;

        if (!board_find_console(&console, board, source))
            continue;
        if (!uart->problem) {
            printf("console: %s\n",
                   problem_text(&board->tree,
                                (struct problem){uart->node, text("at 0x%x", uart->base[0])}));
            return;
        }
        report_finding(
            SEVERITY_WARNING, printable(console.name),
            text("passed over: %s",
                 problem_text(&board->tree, (struct problem){uart->blame, uart->problem})));
    }
    report_finding(SEVERITY_WARNING, "console",
                   "no UART that squib knows, so it would boot silently");
}

static void check_ram(const struct board *board)
{
    if (board->ram.count == 0)
        report_finding(SEVERITY_WARNING, "RAM",
                       "no memory below 4 GiB; an earlier loader must add it");
    for (uint32_t bank = 0; bank < board->ram.count; bank++)
        printf("RAM: 0x%08x-0x%08x\n", board->ram.span[bank].start, board->ram.span[bank].end - 1);
}

static void check_start_method(const struct board *board)
{
    const struct device *starter = &board->device[ROLE_STARTER];
    const struct device *firmware = &board->device[ROLE_FIRMWARE];

    if (firmware->driver != NULL)
        printf("start method: %s\n",
               problem_text(&board->tree, (struct problem){firmware->node, "(PSCI firmware)"}));
    if (starter->problem)
        report_finding(
            SEVERITY_ERROR, "start method",
            problem_text(&board->tree, (struct problem){starter->blame, starter->problem}));
    else if (starter->driver != NULL)
        printf("start method: %s\n",
               problem_text(&board->tree,
                            (struct problem){starter->node, text("at 0x%x", starter->base[0])}));
    else if (firmware->driver == NULL && board->core_count > 1)
        report_finding(
            SEVERITY_WARNING, "start method",
            text(
                "none that squib knows, for %u cores; only cores that arrive from reset could start",
                board->core_count));
    else if (firmware->driver == NULL)
        printf("start method: none, and no secondary core needs one\n");
}

void check_board(const struct dt_tree *tree)
{
    static struct board board;

    if (!board_survey(&board, tree, true))
        report_finding(SEVERITY_ERROR, "the stage would refuse this tree",
                       problem_text(tree, board.refusal));
    if (board.warning.cause)
        report_finding(SEVERITY_WARNING, "passed over by the stage",
                       problem_text(tree, board.warning));
    check_console(&board);
    check_ram(&board);
    check_start_method(&board);
}
