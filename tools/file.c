/* Whole files in memory. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A 32-bit kernel could not map more at once. */
#define MAX_FILE_SIZE (1U << 30)

static uint8_t *grow(struct file *file, uint64_t more)
{
    if (more > MAX_FILE_SIZE - file->size)
        fail("%s is past the size limit of 1 GiB", file->name);
    file->bytes = resize(file->bytes, file->size + more + 1);
    file->size += (uint32_t)more;
    file->bytes[file->size] = '\0';
    return file->bytes + file->size - more;
}

void append(struct file *file, const void *bytes, size_t size)
{
    memcpy(grow(file, size), bytes, size);
}

void pad_to(struct file *file, uint64_t size, uint8_t fill)
{
    const uint64_t more = size - file->size;
    memset(grow(file, more), fill, more);
}

struct file read_stream(FILE *stream, const char *name)
{
    static uint8_t block[1 << 20];
    struct file file = {.name = name};

    do {
        append(&file, block, fread(block, 1, sizeof block, stream));
    } while (!feof(stream) && !ferror(stream));
    if (ferror(stream))
        fail("%s: %s", name, strerror(errno));
    return file;
}

struct file read_file(const char *path)
{
    if (strcmp(path, "-") == 0)
        return read_stream(stdin, "standard input");

    FILE *stream = fopen(path, "rb");
    if (!stream)
        fail("%s: %s", path, strerror(errno));
    const struct file file = read_stream(stream, path);
    fclose(stream);
    return file;
}

static bool write_all(int descriptor, const struct file *file)
{
    for (size_t done = 0; done < file->size;) {
        const ssize_t written = write(descriptor, file->bytes + done, file->size - done);
        if (written <= 0)
            return false;
        done += (size_t)written;
    }
    return true;
}

/* Renaming would replace a pipe or a device, so these are written to directly. */
static void write_stream(const char *path, const struct file *file)
{
    const int descriptor = strcmp(path, "-") == 0 ? STDOUT_FILENO : open(path, O_WRONLY);

    if (descriptor >= 0 && isatty(descriptor))
        fail("%s is a terminal, and an image is not text", path);
    if (descriptor < 0 || !write_all(descriptor, file))
        fail("%s: %s", path, strerror(errno));
}

static mode_t default_mode(void)
{
    const mode_t mask = umask(0);

    umask(mask);
    return 0666 & ~mask;
}

void write_file(const char *path, const struct file *file)
{
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    sigset_t all, before;

    if (strcmp(path, "-") == 0 || (exists && !S_ISREG(old.st_mode))) {
        write_stream(path, file);
        return;
    }
    const char *target = exists ? realpath(path, NULL) : path;
    char *draft = text("%s.XXXXXX", target ? target : path);

    /* Signals wait, so that none can leave the draft behind. */
    signal(SIGXFSZ, SIG_IGN);
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    const int descriptor = target ? mkstemp(draft) : -1;
    if (descriptor < 0)
        fail("%s: %s", path, strerror(errno));
    if (fchmod(descriptor, exists ? old.st_mode & 0777 : default_mode()) != 0 ||
        !write_all(descriptor, file) || fsync(descriptor) != 0 || close(descriptor) != 0 ||
        rename(draft, target) != 0) {
        const int cause = errno;
        unlink(draft);
        fail("%s: %s", path, strerror(cause));
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
}
