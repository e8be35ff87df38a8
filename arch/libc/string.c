#include <string.h>

size_t strlen(const char *text)
{
    const char *end = text;

    while (*end != '\0')
        end++;
    return (size_t)(end - text);
}

int strcmp(const char *one, const char *other)
{
    for (; *one == *other && *one != '\0'; one++)
        other++;
    return (unsigned char)*one - (unsigned char)*other;
}

int strncmp(const char *one, const char *other, size_t size)
{
    for (; size > 0; size--, one++, other++) {
        if (*one != *other || *one == '\0')
            return (unsigned char)*one - (unsigned char)*other;
    }
    return 0;
}

char *strchr(const char *text, int letter)
{
    for (; *text != (char)letter; text++) {
        if (*text == '\0')
            return NULL;
    }
    return (char *)text;
}
