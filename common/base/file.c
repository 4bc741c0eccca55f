#include "common/base/file.h"

#include <errno.h>
#include <limits.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

void sm_bytes_append(sm_bytes *bytes, const void *more, size_t size)
{
    SM_RESERVE(*bytes, bytes->count + size);
    if (size)
        memcpy(bytes->items + bytes->count, more, size);
    bytes->count += size;
}

static bool read_stream(FILE *file, size_t limit, sm_bytes *bytes, sm_error *error)
{
    enum {
        STEP = 1 << 16
    };
    struct stat status;
    bool too_large = fstat(fileno(file), &status) == 0 && (size_t)status.st_size > limit;
    while (!too_large) {
        SM_RESERVE(*bytes, bytes->count + STEP + 1);
        const size_t got = fread(bytes->items + bytes->count, 1, STEP, file);
        bytes->count += got;
        bytes->items[bytes->count] = 0;
        too_large = bytes->count > limit;
        if (got < STEP && !too_large)
            return !ferror(file) || SM_FAIL(error, "%s", strerror(errno));
    }
    return SM_FAIL(error, "the file is larger than the limit of %zu MB", limit >> 20);
}

bool sm_file_read(const char *path, size_t limit, sm_bytes *bytes, sm_error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return SM_FAIL(error, "%s: %s", path, strerror(errno));
    const bool done = read_stream(file, limit, bytes, error);
    fclose(file);
    if (!done)
        SM_FREE(*bytes);
    return done || SM_FAIL_IN(error, "%s", path);
}

static bool write_in_place(const char *path, const void *data, size_t size)
{
    FILE *file = fopen(path, "wbe");
    if (!file)
        return false;
    const bool written = fwrite(data, 1, size, file) == size;
    return fclose(file) == 0 && written;
}

bool sm_file_write(const char *path, const void *data, size_t size, sm_error *error)
{
    /* A device, a pipe or a link must be written through, not replaced. */
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return write_in_place(path, data, size) || SM_FAIL(error, "%s: %s", path, strerror(errno));

    char draft[PATH_MAX + 32];
    snprintf(draft, sizeof draft, "%s.%d.part", path, (int)getpid());
    if (write_in_place(draft, data, size) && rename(draft, path) == 0)
        return true;
    sm_error_set(error, "%s: %s", path, strerror(errno));
    unlink(draft);
    return false;
}

bool sm_file_is_same(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool sm_file_has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

void sm_printout_begin(sm_printout *printout)
{
    *printout = (sm_printout){0};
    printout->out = open_memstream(&printout->text, &printout->size);
    if (!printout->out)
        abort();
}

bool sm_printout_finish(sm_printout *printout, const char *path, sm_error *error)
{
    const bool is_whole = !ferror(printout->out);
    const bool written = fclose(printout->out) == 0 && is_whole
                             ? sm_file_write(path, printout->text, printout->size, error)
                             : SM_FAIL(error, "%s: it does not fit in memory", path);
    free(printout->text);
    return written;
}
