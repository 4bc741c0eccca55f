#include "client/viewer/page_files.h"

#include <dirent.h>
#include <limits.h>
#include <unistd.h>

enum {
    LARGEST_FILE = 16 << 20
};

/* NULL for a file that is not to be served. */
static const char *type_of(const char *name)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < SM_COUNT(types); i++)
        if (strcmp(ending, types[i][0]) == 0)
            return types[i][1];
    return NULL;
}

/* Leaves the path of the last folder that it tried. */
static DIR *open_folder(char path[PATH_MAX])
{
    static const char *const places[] = {"client/viewer/page", SM_PAGE_FROM_BINDIR};
    char program[PATH_MAX / 2] = "";
    const ssize_t length = readlink("/proc/self/exe", program, sizeof program - 1);
    char *slash = length > 0 ? strrchr(program, '/') : NULL;
    if (slash)
        slash[1] = 0;
    DIR *folder = NULL;
    for (size_t i = 0; !folder && i < SM_COUNT(places); i++) {
        snprintf(path, PATH_MAX, "%s%s", program, places[i]);
        folder = opendir(path);
    }
    return folder;
}

static bool read_folder(sm_page_files *files, DIR *folder, const char *path, sm_error *error)
{
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const char *type = type_of(entry->d_name);
        if (!type)
            continue;
        char whole[PATH_MAX + NAME_MAX + 2];
        snprintf(whole, sizeof whole, "%s/%s", path, entry->d_name);
        SM_PUSH(*files, (sm_page_file){sm_copy_text(entry->d_name), type, {0}});
        if (!sm_file_read(whole, LARGEST_FILE, &SM_LAST(*files).bytes, error))
            return false;
    }
    return true;
}

bool sm_page_files_load(sm_page_files *files, sm_error *error)
{
    char path[PATH_MAX];
    DIR *folder = open_folder(path);
    if (folder) {
        const bool is_read = read_folder(files, folder, path, error);
        closedir(folder);
        if (!is_read)
            return false;
    }
    if (!sm_page_files_find(files, "index.html"))
        return SM_FAIL(error, "the viewer's page is not in %s; install SphereMap again", path);
    return sm_page_files_find(files, "three.module.js") ||
           SM_FAIL(error, "this build has no three.js, which the viewer needs; install Debian's "
                          "libjs-three, or npm, then run `meson setup --reconfigure` on the build "
                          "folder and install again");
}

void sm_page_files_free(sm_page_files *files)
{
    SM_EACH (file, *files) {
        free(file->name);
        SM_FREE(file->bytes);
    }
    SM_FREE(*files);
}

const sm_page_file *sm_page_files_find(const sm_page_files *files, const char *name)
{
    SM_EACH (file, *files)
        if (strcmp(file->name, name) == 0)
            return file;
    return NULL;
}
