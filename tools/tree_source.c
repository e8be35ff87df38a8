#include "tree_source.h"

#include <errno.h>
#include <iconv.h>
#include <libgen.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *wide_encoding(const struct file *file)
{
    const uint32_t first = word_in(file, 0);

    if (first == 0x0000feff || first == 0xfffe0000)
        return "UTF-32";
    if ((first & 0xffff) == 0xfeff || (first & 0xffff) == 0xfffe)
        return "UTF-16";
    /* Without a mark: source starts with ASCII, so every other byte is 0. */
    if (first != 0 && (first & 0xff80ff80) == 0)
        return "UTF-16LE";
    return first != 0 && (first & 0x80ff80ff) == 0 ? "UTF-16BE" : NULL;
}

static struct file to_utf8(const struct file *file, const char *encoding)
{
    struct file result = {file->name, resize(NULL, 2UL * file->size + 1), 0};
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *in = (char *)file->bytes;
    char *out = (char *)result.bytes;
    size_t in_left = file->size;
    size_t out_left = 2UL * file->size;

    if ((intptr_t)converter == -1 || iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1)
        return *file;
    iconv_close(converter);
    result.size = (uint32_t)(out - (char *)result.bytes);
    return result;
}

struct file decode_text(const struct file *file)
{
    const char *encoding = wide_encoding(file);
    const struct file source = encoding ? to_utf8(file, encoding) : *file;
    struct file result = {file->name, resize(NULL, source.size + 1UL), 0};

    for (uint32_t at = (word_in(&source, 0) & 0xffffff) == 0xbfbbef ? 3 : 0; at < source.size;
         at++) {
        const bool more = at + 1 < source.size;

        if (source.bytes[at] == '\r' && more && source.bytes[at + 1] == '\n')
            continue;
        if (source.bytes[at] == 0x1a && !more) /* DOS's end of file */
            break;
        result.bytes[result.size++] = source.bytes[at] == '\r' ? '\n' : source.bytes[at];
    }
    result.bytes[result.size] = '\0';
    return result;
}

static bool run_dtc(const char *name, FILE *input, FILE *output)
{
    char *arguments[] = {"dtc", "-q", "-I", "dts", "-O", "dtb", "-i", dirname(text("%s", name)),
                         "-",   NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    const int error = posix_spawnp(&child, "dtc", &actions, NULL, arguments, environ);
    if (error != 0)
        fail("%s is source, and dtc (package device-tree-compiler) cannot be run: %s", name,
             strerror(error));
    return waitpid(child, &status, 0) == child && status == 0;
}

struct file compile_tree_source(const struct file *file)
{
    const struct file source = decode_text(file);
    const char *letters = (const char *)source.bytes;
    FILE *input = tmpfile();
    FILE *output = tmpfile();

    /* The line marker makes dtc's messages name the real file. */
    if (!input || !output ||
        fprintf(input, "# 1 \"%s\"\n%s", strpbrk(file->name, "\"\\\n") ? "input" : file->name,
                letters) < 0 ||
        fseek(input, 0, SEEK_SET) != 0)
        fail("%s: no temporary file for dtc: %s", file->name, strerror(errno));
    if (!run_dtc(file->name, input, output))
        fail(
            "%s: dtc could not compile it%s", file->name,
            strstr(letters, "#include") || strstr(letters, "#define")
                ? "; it needs the C preprocessor first: cpp -nostdinc -undef -x assembler-with-cpp -I DIR"
                : "");
    rewind(output);
    return read_stream(output, file->name);
}
