/* Preloaded into the daemon, this keeps in $POWER_CUT_DISK only what was synced: for a file, its
 * bytes at its last sync, under its inode's number; for the state folder, its list of names at its
 * last sync. From those, tests/kills.py lays out what a disk may hold after a power cut. */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

static void list_names(const char *folder, int out)
{
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (entry->d_name[0] != '.')
            dprintf(out, "%lu %s\n", (unsigned long)entry->d_ino, entry->d_name);
    if (listing)
        closedir(listing);
}

static void copy_bytes(int file, int out)
{
    for (off_t at = 0; sendfile(out, file, &at, 1 << 30) > 0;)
        continue;
}

int fsync(int file) /* NOLINT(readability-inconsistent-declaration-parameter-name) */
{
    const char *disk = getenv("POWER_CUT_DISK");
    struct stat status;
    if (!disk || fstat(file, &status) != 0)
        return -1;
    char draft[PATH_MAX];
    char kept[PATH_MAX];
    char own[64];
    snprintf(draft, sizeof draft, "%s/draft", disk);
    snprintf(kept, sizeof kept, "%s/%lu", disk, (unsigned long)status.st_ino);
    snprintf(own, sizeof own, "/proc/self/fd/%d", file);
    const int out = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (S_ISDIR(status.st_mode))
        list_names(own, out);
    else
        copy_bytes(file, out);
    close(out);
    return rename(draft, kept);
}

int fdatasync(int file) /* NOLINT(readability-inconsistent-declaration-parameter-name) */
{
    return fsync(file);
}

/* A new file must not get the number of a deleted one, whose synced bytes we still hold. */
int unlink(const char *path) /* NOLINT(readability-inconsistent-declaration-parameter-name) */
{
    open(path, O_PATH | O_CLOEXEC);
    return unlinkat(AT_FDCWD, path, 0);
}
