/* The command line of `squib`. */
#include "tool.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *usage;
    const char *details;
} commands[] = {
    {"pack", pack_command,
     "squib pack --kernel FILE [--initrd FILE] [--dtb FILE]... [--cmdline TEXT] -o FILE\n"
     "  squib pack --fit FILE [--fit FALLBACK] -o FILE\n"
     "      write the stage and a FIT as one image",
     "  --hash crc32|sha1|sha256         the hash of each part (crc32)\n"
     "  --format zimage|uimage|flash|fit  fit is the FIT alone, for one slot (zimage)\n"
     "  --load ADDRESS                   uimage: where bootm is to put the image\n"
     "  --erase-size SIZE                flash: the erase block (256K)\n"
     "  --slot-size SIZE                 flash: the room in each slot (what its FIT needs)\n"},
    {"info", info_command,
     "squib info IMAGE\n      show the layout and the slots, and verify the hashes", ""},
    {"map", map_command,
     "squib map [--tsv] [--strict] DTB\n      list every address as the CPU sees it",
     "  --tsv     path, index, address, size and notes, in tree order\n"
     "  --strict  turn board quirks off\n"},
    {"explain", explain_command,
     "squib explain [--strict] DTB PATH\n      follow one node's translation, bus by bus",
     "  PATH may also be an alias, or a name that only one node has.\n"},
    {"check", check_command,
     "squib check [--strict] DTB\n      say what is wrong with the tree's addresses", ""},
};
static const struct command *const commands_end = commands + sizeof commands / sizeof commands[0];
static const struct command *running;

static void print_usage(FILE *stream)
{
    fputs("Usage:\n", stream);
    for (const struct command *command = commands; command < commands_end; command++)
        fprintf(stream, "  %s\n", command->usage);
    fputs(
        "  squib COMMAND --help | --help | --version\n\n"
        "A DTB may be a .dtb, a .dts, or - for standard input.\n"
        "Exit status: 0 for success, 1 if check or info found a fault, 2 for bad usage or input.\n",
        stream);
}

int next_option(int argc, char **argv, const struct option *options)
{
    const int option =
        getopt_long(argc, argv, running->run == pack_command ? ":ho:" : ":h", options, NULL);

    if (option == 'h') {
        printf("Usage:\n  %s\n%s%s", running->usage, *running->details ? "\n" : "",
               running->details);
        exit(EXIT_SOUND);
    }
    if (option == ':')
        fail("%s needs a value", argv[optind - 1]);
    if (option == '?')
        fail("%s has no option %s; see squib %s --help", running->name,
             optopt && strncmp(argv[optind - 1], "--", 2) != 0 ? text("-%c", optopt)
                                                               : argv[optind - 1],
             running->name);
    return option;
}

char **expect_operands(int argc, char **argv, int count, const char *names)
{
    if (argc - optind < count)
        fail("%s needs %s; see squib %s --help", running->name, names, running->name);
    if (argc - optind > count)
        fail("%s did not expect '%s'; see squib %s --help", running->name, argv[optind + count],
             running->name);
    return argv + optind;
}

static int run(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_BAD_INPUT;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_usage(stdout);
        return EXIT_SOUND;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("squib " SQUIB_VERSION);
        return EXIT_SOUND;
    }
    for (running = commands; running < commands_end; running++) {
        if (strcmp(argv[1], running->name) == 0)
            return running->run(argc - 1, argv + 1);
    }
    fail("there is no command '%s'; see squib --help", argv[1]);
}

int main(int argc, char **argv)
{
    const int status = run(argc, argv);

    if (fflush(stdout) != 0 || ferror(stdout))
        fail("standard output: %s", strerror(errno));
    return status;
}
