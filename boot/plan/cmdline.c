#include "cmdline.h"

#include <string.h>

/* What low memory and vmalloc space share, with the usual 3:1 split. */
#define KERNEL_SPACE    (1000 * MIB)
#define LEAST_VMALLOC   (16 * MIB)
#define LARGEST_VMALLOC (KERNEL_SPACE - 32 * MIB)

struct word {
    const char *start;
    const char *end;
    const char *limit; /* of the line */
};

static bool is_space(char letter)
{
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

static struct word before_first_word(const char *cmdline)
{
    const char *text = cmdline ? cmdline : "";
    const size_t length = strlen(text);

    return (struct word){text, text, text + (length < CMDLINE_SIZE ? length : CMDLINE_SIZE - 1)};
}

/* Double quotes keep spaces inside a word. What follows "--" is for init. */
static bool next_word(struct word *word)
{
    bool quoted = false;

    for (word->start = word->end; word->start < word->limit && is_space(*word->start);)
        word->start++;
    for (word->end = word->start; word->end < word->limit && (quoted || !is_space(*word->end));)
        quoted ^= *word->end++ == '"';
    return word->start != word->end &&
           !(word->end - word->start == 2 && strncmp(word->start, "--", 2) == 0);
}

/* NULL unless the word begins with `name`, which includes the "=". */
static const char *value_of(const struct word *word, const char *name)
{
    const char *text = word->start + (*word->start == '"');

    if (strncmp(text, name, strlen(name)) != 0)
        return NULL;
    text += strlen(name);
    return text + (*text == '"');
}

static uint32_t digit_of(char letter)
{
    const uint32_t lower = (uint32_t)letter | 0x20;

    if (letter >= '0' && letter <= '9')
        return (uint32_t)letter - '0';
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : 16;
}

/* Decimal, octal after a 0 or hex after 0x, and then K, M, G and so on in either case. */
static uint64_t read_number(const char **text)
{
    static const char units[] = "kmgtpe";
    const char *at = *text;
    uint32_t base = *at == '0' ? 8 : 10;
    uint64_t number = 0;

    if (at[0] == '0' && (at[1] | 0x20) == 'x' && digit_of(at[2]) < 16) {
        base = 16;
        at += 2;
    }
    for (; digit_of(*at) < base; at++)
        number = number * base + digit_of(*at);

    const char *unit = strchr(units, *at | 0x20);

    for (const char *each = units; unit && each <= unit; each++)
        number *= KIB;
    *text = at + (unit != NULL);
    return number;
}

/* Reads the number that follows `separator`, if that comes next. */
static bool read_after(const char **text, char separator, uint64_t *number)
{
    if (**text != separator)
        return false;
    ++*text;
    *number = read_number(text);
    return true;
}

static uint32_t clipped(uint64_t size)
{
    return span_size(span_at_64(0, size));
}

static bool names_initrd(const struct word *word, struct span *initrd)
{
    const char *value = value_of(word, "initrd=");
    uint64_t size;

    value = value ? value : value_of(word, "initrdmem=");
    if (!value)
        return false;

    const uint64_t start = read_number(&value);

    if (!read_after(&value, ',', &size))
        return false;
    *initrd = span_at_64(start, size);
    return true;
}

const char *cmdline_in_force(const struct board *board, const struct fit_configuration *payload)
{
    return payload->cmdline ? payload->cmdline : board->bootargs;
}

bool cmdline_names_initrd(const char *cmdline, struct span *initrd)
{
    bool named = false;

    for (struct word word = before_first_word(cmdline); next_word(&word);)
        named |= names_initrd(&word, initrd);
    return named;
}

const char *cmdline_without_initrd(const char *cmdline, char *room)
{
    struct word word = before_first_word(cmdline);
    struct span initrd;
    char *out = room;

    for (const char *from = word.end;; from = word.end) {
        const bool more = next_word(&word);
        const size_t length = (size_t)((more ? word.end : word.limit) - from);

        if (!more || !names_initrd(&word, &initrd)) {
            memcpy(out, from, length);
            out += length;
        }
        if (!more)
            break;
    }
    *out = '\0';
    while (is_space(*room))
        room++;
    return room;
}

struct span loader_initrd(const struct board *board, const char *cmdline)
{
    struct span initrd = board->initrd;

    if (!cmdline_names_initrd(cmdline, &initrd))
        cmdline_names_initrd(board->bootargs, &initrd);
    return initrd;
}

/* mem=SIZE[@START]. The first one replaces all that the tree says. */
static void apply_mem(struct plan_request *request, const char *value)
{
    const uint64_t size = read_number(&value);
    uint64_t start;

    request->ram_is_given = true;
    if (read_after(&value, '@', &start))
        span_list_add(&request->given_ram, span_at_64(start, size));
    else if (clipped(size) > request->given_size)
        request->given_size = clipped(size);
}

static void apply_vmalloc(struct plan_request *request, const char *value)
{
    const uint32_t size = clipped(read_number(&value));

    request->low_memory = KERNEL_SPACE - (size < LEAST_VMALLOC     ? LEAST_VMALLOC
                                          : size > LARGEST_VMALLOC ? LARGEST_VMALLOC
                                                                   : size);
}

/* SIZE[@START[-LIMIT]] */
static struct pool read_pool(const char *value)
{
    const uint64_t size = read_number(&value);
    uint64_t start = 0, limit = SPAN_LIMIT;

    if (read_after(&value, '@', &start) && !read_after(&value, '-', &limit))
        limit = start + size;
    return (struct pool){span_at_64(start, limit > start ? limit - start : 0), clipped(size)};
}

void cmdline_apply(struct plan_request *request, const char *cmdline)
{
    const char *value;

    for (struct word word = before_first_word(cmdline); next_word(&word);) {
        if ((value = value_of(&word, "mem=")) != NULL)
            apply_mem(request, value);
        if ((value = value_of(&word, "vmalloc=")) != NULL)
            apply_vmalloc(request, value);
        if ((value = value_of(&word, "cma=")) != NULL)
            request->pool[POOL_CMA] = read_pool(value);
        if ((value = value_of(&word, "crashkernel=")) != NULL)
            request->pool[POOL_CRASH_KERNEL] = read_pool(value);
        if ((value = value_of(&word, "elfcorehdr=")) != NULL) {
            /* [SIZE@]ADDRESS */
            const uint64_t first = read_number(&value);
            uint64_t start;

            span_list_add(&request->reserved, read_after(&value, '@', &start)
                                                  ? span_at_64(start, first)
                                                  : span_at_64(first, PAGE_SIZE));
        }
    }
}
