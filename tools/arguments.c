#include "arguments.h"

#include "tool.h"

#include <stdlib.h>
#include <string.h>

static const struct usage *running;

void arguments_begin(const struct usage *usage)
{
    running = usage;
}

int next_option(int argc, char **argv, const struct option *options)
{
    const int option = getopt_long(argc, argv, text(":h%s", running->short_options), options, NULL);

    if (option == 'h') {
        printf("Usage:\n  %s\n%s%s", running->synopsis, *running->details ? "\n" : "",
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
