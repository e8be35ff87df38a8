#include "options.h"

#include "fdt/hash.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define DEFAULT_ERASE_SIZE (256 * KIB)

enum {
    KERNEL,
    INITRD,
    CMDLINE,
    HASH,
    FORMAT,
    LOAD,
    ERASE_SIZE,
    SLOT_SIZE,
    OUTPUT,
    SINGLE_COUNT,
    DTB,
    FIT
};

static const struct option known[] = {
    {"kernel", required_argument, NULL, KERNEL},
    {"initrd", required_argument, NULL, INITRD},
    {"cmdline", required_argument, NULL, CMDLINE},
    {"hash", required_argument, NULL, HASH},
    {"format", required_argument, NULL, FORMAT},
    {"load", required_argument, NULL, LOAD},
    {"erase-size", required_argument, NULL, ERASE_SIZE},
    {"slot-size", required_argument, NULL, SLOT_SIZE},
    {"output", required_argument, NULL, OUTPUT},
    {"dtb", required_argument, NULL, DTB},
    {"fit", required_argument, NULL, FIT},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static uint32_t parse_size(const char *option, const char *value)
{
    char *unit;
    const uint64_t number = strtoull(value, &unit, strncasecmp(value, "0x", 2) == 0 ? 16 : 10);
    const uint64_t scale = toupper(*unit) == 'K' ? KIB : toupper(*unit) == 'M' ? MIB : 1;
    const char *rest = unit + (scale != 1);

    if (!isdigit(*value) || (*rest != '\0' && (scale == 1 || strcmp(rest, "iB") != 0)) ||
        number == 0 || number > 1024ULL * MIB / scale || number * scale % 8 != 0)
        fail("--%s %s: give a multiple of 8 up to 1024M, such as 0x40000, 256K or 16M", option,
             value);
    return (uint32_t)(number * scale);
}

static bool read_number(const char *value, int base, uint32_t *number)
{
    char *end;
    const uint64_t whole = strtoull(value, &end, base);

    *number = (uint32_t)whole;
    return isxdigit(*value) && *end == '\0' && whole <= UINT32_MAX;
}

/* U-Boot reads a bare number as hex and C as decimal. Where both could be meant, neither is. */
static uint32_t parse_address(const char *value)
{
    uint32_t hex, decimal;
    const bool is_hex = read_number(value, 16, &hex);
    const bool is_decimal = read_number(value, 10, &decimal);
    const uint32_t address = is_hex ? hex : decimal;

    if (is_hex ? is_decimal && hex != decimal : !is_decimal)
        fail("--load %s: give a 32-bit address in hex with 0x, such as 0x02000000", value);
    if (address % 4 != 0)
        fail("--load %s: the address must be a multiple of 4", value);
    return address;
}

static enum format parse_format(const char *value)
{
    static const char *const names[] = {"zimage", "uimage", "flash", "fit"};

    for (enum format format = FORMAT_ZIMAGE; format <= FORMAT_FIT; format++) {
        if (strcasecmp(value, names[format]) == 0)
            return format;
    }
    fail("--format %s: choose zimage, uimage, flash or fit", value);
}

static void check_together(const struct pack_options *options, const char *const *given)
{
    if (!options->kernel == (options->fit_count == 0))
        fail("pack needs either --kernel FILE or --fit FILE");
    if (options->fit_count > 0 && (given[INITRD] || given[CMDLINE] || given[HASH]))
        fail("--initrd, --cmdline and --hash go with --kernel; a FIT brings its own");
    if (options->fit_count > 0 && options->tree_count > (options->format == FORMAT_FIT ? 0 : 1))
        fail("with --fit, an image takes one --dtb, for FITs that have no tree");
    if (options->fit_count > 1 && options->format == FORMAT_FIT)
        fail("--format fit writes one slot, so it takes one --fit");
    if (!given[LOAD] == (options->format == FORMAT_UIMAGE))
        fail("--format uimage and --load ADDRESS go together");
    if ((given[ERASE_SIZE] || given[SLOT_SIZE]) && options->format != FORMAT_FLASH)
        fail("--erase-size and --slot-size go with --format flash");
    if (options->slot_size % options->erase_size != 0)
        fail("--slot-size must be a multiple of the erase size, %s",
             size_text(options->erase_size));
    if (!hash_find(options->hash))
        fail("--hash %s: choose crc32, sha1 or sha256", options->hash);
}

static void protect_input(const char *input, const char *output)
{
    struct stat in, out;

    if (input && stat(input, &in) == 0 && stat(output, &out) == 0 && in.st_dev == out.st_dev &&
        in.st_ino == out.st_ino)
        fail("%s is both an input and the output", output);
}

struct pack_options parse_pack_options(int argc, char **argv)
{
    struct pack_options options = {.trees = resize(NULL, (size_t)argc * sizeof(char *))};
    const char *given[SINGLE_COUNT] = {0};

    for (int option; (option = next_option(argc, argv, known)) != -1;) {
        option = option == 'o' ? OUTPUT : option;
        if (option == DTB)
            options.trees[options.tree_count++] = optarg;
        else if (option == FIT && options.fit_count == IMAGE_SLOT_COUNT)
            fail("an image has two slots, so it takes at most two --fit");
        else if (option == FIT)
            options.fits[options.fit_count++] = optarg;
        else if (given[option])
            fail("--%s is given twice", known[option].name);
        else
            given[option] = optarg;
    }
    expect_operands(argc, argv, 0, "");

    options.kernel = given[KERNEL];
    options.initrd = given[INITRD];
    options.cmdline = given[CMDLINE];
    options.output = given[OUTPUT];
    options.hash = given[HASH] ? given[HASH] : "crc32";
    options.format = given[FORMAT] ? parse_format(given[FORMAT]) : FORMAT_ZIMAGE;
    options.load = given[LOAD] ? parse_address(given[LOAD]) : 0;
    options.erase_size =
        given[ERASE_SIZE] ? parse_size("erase-size", given[ERASE_SIZE]) : DEFAULT_ERASE_SIZE;
    options.slot_size = given[SLOT_SIZE] ? parse_size("slot-size", given[SLOT_SIZE]) : 0;
    check_together(&options, given);
    if (!options.output)
        fail("pack needs -o FILE");

    protect_input(options.kernel, options.output);
    protect_input(options.initrd, options.output);
    for (uint32_t index = 0; index < options.tree_count; index++)
        protect_input(options.trees[index], options.output);
    for (uint32_t index = 0; index < options.fit_count; index++)
        protect_input(options.fits[index], options.output);
    return options;
}
