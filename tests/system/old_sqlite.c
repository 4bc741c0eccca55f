/* Preloaded into the daemon, this plays an SQLite that fails any statement with $SQLITE_LACKS. */
#include <dlfcn.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int sqlite3_prepare_v2(sqlite3 *database, const char *text, int size, sqlite3_stmt **statement,
                       const char **rest)
{
    __typeof__(&sqlite3_prepare_v2) prepare = dlsym(RTLD_NEXT, "sqlite3_prepare_v2");
    const char *lacked = getenv("SQLITE_LACKS");
    const int is_unknown = lacked && strstr(text, lacked);
    return prepare(database, is_unknown ? "SELECT * FROM nowhere" : text, is_unknown ? -1 : size,
                   statement, rest);
}
