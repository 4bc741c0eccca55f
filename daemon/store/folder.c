#include "daemon/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    /* SQLite's limit on a path is 512 bytes. */
    LONGEST_NAME = 400
};

/* Of a database and its logs. */
static const char *const endings[] = {"", "-wal", "-journal"};

__attribute__((format(printf, 1, 2))) static sm_path path_of(const char *format, ...)
{
    sm_path path;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path.text, sizeof path.text, format, arguments);
    va_end(arguments);
    return path;
}

sm_folder sm_folder_at(const char *name)
{
    return (sm_folder){name, path_of("%s/state.db", name), -1};
}

static bool sync_path(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const bool synced = file >= 0 && fsync(file) == 0;
    if (file >= 0)
        close(file);
    return synced;
}

/* With its parents. A new folder is durable only once the one that holds it is synced. */
static bool make_folder(const char *name)
{
    for (size_t end = 1; name[end - 1]; end++) {
        if (name[end] && name[end] != '/')
            continue;
        const sm_path part = path_of("%.*s", (int)end, name);
        if (access(part.text, F_OK) == 0)
            continue;
        if (mkdir(part.text, 0750) != 0)
            return false;
        sync_path(path_of("%s/..", part.text).text);
    }
    return true;
}

bool sm_folder_claim(sm_folder *folder, bool *is_hopeless, sm_error *error)
{
    *is_hopeless = strlen(folder->name) > LONGEST_NAME;
    if (*is_hopeless)
        return SM_FAIL(error, "the folder's name is longer than %d bytes", LONGEST_NAME);
    if (folder->lock >= 0)
        return true;
    const int lock =
        make_folder(folder->name) ? open(folder->name, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        folder->lock = lock;
        return true;
    }
    *is_hopeless = errno == EWOULDBLOCK || errno == ENOTDIR || errno == EACCES;
    sm_error_set(error, "%s",
                 errno == EWOULDBLOCK ? "another daemon is using it" : strerror(errno));
    if (lock >= 0)
        close(lock);
    return false;
}

void sm_folder_release(sm_folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    folder->lock = -1;
}

/* Numbered as well as dated, since a drone's clock often starts from 1970. */
static sm_path unused_name(const sm_folder *folder, const char *kind)
{
    char date[32];
    struct tm parts;
    strftime(date, sizeof date, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){time(NULL)}, &parts));
    for (unsigned number = 1;; number++) {
        const sm_path path = path_of("%s/%s-%s-%u.db", folder->name, kind, date, number);
        if (access(path.text, F_OK) != 0 && access(path_of("%s-wal", path.text).text, F_OK) != 0)
            return path;
    }
}

bool sm_folder_set_aside(const sm_folder *folder, const char *kind, sm_error *error)
{
    /* The file goes first, since without its log it could pass for the whole. Logs that a crash
     * leaves behind are set aside before the next file is made. */
    const sm_path aside = unused_name(folder, kind);
    for (size_t i = 0; i < SM_COUNT(endings); i++)
        if (rename(path_of("%s%s", folder->file.text, endings[i]).text,
                   path_of("%s%s", aside.text, endings[i]).text) != 0 &&
            errno != ENOENT)
            return SM_FAIL(error, "cannot set it aside: %s", strerror(errno));
    return fsync(folder->lock) == 0 || SM_FAIL(error, "%s", strerror(errno));
}

bool sm_folder_check_writable(const sm_folder *folder, sm_error *error)
{
    return faccessat(AT_FDCWD, folder->name, W_OK | X_OK, AT_EACCESS) == 0 || errno == ENOENT ||
           SM_FAIL(error, "the folder is not writable: %s", strerror(errno));
}

static void remove_draft(const sm_path *draft)
{
    for (size_t i = 0; i < SM_COUNT(endings); i++)
        unlink(path_of("%s%s", draft->text, endings[i]).text);
}

static sm_path begin_draft(const sm_folder *folder)
{
    const sm_path draft = path_of("%s/mission.part", folder->name);
    remove_draft(&draft);
    return draft;
}

/* `result` is that of writing the draft. */
static sm_disk_result end_draft(const sm_folder *folder, const sm_path *draft,
                                sm_disk_result result, const char *name, sm_error *error)
{
    if (result == SM_DISK_DONE &&
        (!sync_path(draft->text) || rename(draft->text, name) != 0 || fsync(folder->lock) != 0)) {
        sm_error_set(error, "%s", strerror(errno));
        result = SM_DISK_FAILED;
    }
    remove_draft(draft);
    return result;
}

sm_disk_result sm_folder_create_state(const sm_folder *folder, sm_error *error)
{
    const sm_path draft = begin_draft(folder);
    return end_draft(folder, &draft, sm_database_create(draft.text, error), folder->file.text,
                     error);
}

sm_disk_result sm_folder_archive(const sm_folder *folder, sm_database *database, sm_error *error)
{
    const sm_path draft = begin_draft(folder);
    const sm_disk_result result =
        end_draft(folder, &draft, sm_database_copy(database, draft.text, error),
                  unused_name(folder, "mission").text, error);
    if (result != SM_DISK_DONE)
        sm_error_prefix(error, "cannot keep the last mission");
    return result;
}
