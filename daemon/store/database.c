#include "daemon/store/database.h"

#include <limits.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/store/row_codec.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "blocks are stored as they lie in memory");

#define APPLICATION_ID 1397770317 /* "SPHM" */
#define MISSION ""                /* the name of its record, which no blob can have */

enum {
    LAYER_VOXELS,
    LAYER_SEEN,
    FIRST_PAGE_LAYER,
};

enum {
    SMALLEST_PAGE = 512,    /* bytes, of SQLite's */
    LARGEST_PAGE = 1 << 29, /* of ours */
};

struct sm_database {
    sqlite3 *sql;
    sm_row_codec *codec;
    bool has_log;
    int format;
};

typedef struct {
    int32_t layer;
    sm_cell place;
} block_key;

static sm_disk_result judge(const sm_database *database, int code, sm_error *error)
{
    if (code == SQLITE_OK || code == SQLITE_DONE || code == SQLITE_ROW)
        return SM_DISK_DONE;
    const int cause = sqlite3_system_errno(database->sql);
    if (cause && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN))
        sm_error_set(error, "%s", strerror(cause));
    else
        sm_error_set(error, "%s", sqlite3_errstr(code));
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB ? SM_DISK_DAMAGED : SM_DISK_FAILED;
}

/* Our reading statements are known to work by now, so a plain error is the file's doing. */
static sm_disk_result judge_reading(const sm_database *database, int code, sm_error *error)
{
    return judge(database, code == SQLITE_ERROR ? SQLITE_CORRUPT : code, error);
}

static int execute(const sm_database *database, const char *statements)
{
    return sqlite3_exec(database->sql, statements, NULL, NULL, NULL);
}

static int ask_number(const sm_database *database, const char *question, int *answer)
{
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(database->sql, question, -1, &statement, NULL);
    if (code == SQLITE_OK && (code = sqlite3_step(statement)) == SQLITE_ROW) {
        *answer = sqlite3_column_int(statement, 0);
        code = SQLITE_OK;
    }
    sqlite3_finalize(statement);
    return code;
}

static sm_disk_result check_format(sm_database *database, sm_error *error)
{
    int owner = 0;
    int format = 0;
    /* With the lock held for good, the log's index lies in memory and needs no file. */
    int code = execute(database, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -512");
    code = code ? code : ask_number(database, "PRAGMA application_id", &owner);
    code = code ? code : ask_number(database, "PRAGMA user_version", &format);
    if (code)
        return judge_reading(database, code, error);
    database->format = format;
    if (owner != APPLICATION_ID || format < 1) {
        sm_error_set(error, "it is not a SphereMap state file");
        return SM_DISK_DAMAGED;
    }
    sm_error_set(error, "it has format %d, and this release reads up to %d", format,
                 SM_STATE_FORMAT);
    return format > SM_STATE_FORMAT ? SM_DISK_BARRED : SM_DISK_DONE;
}

static sm_stored_bytes column(sqlite3_stmt *row, int index)
{
    const void *data = sqlite3_column_blob(row, index);
    return (sm_stored_bytes){data, (size_t)sqlite3_column_bytes(row, index)};
}

static size_t layer_size(int layer)
{
    return layer == LAYER_VOXELS ? sizeof(sm_voxel_block) : sizeof(sm_block_bits);
}

static bool read_page(sm_row_codec *codec, const block_key *key, sm_stored_bytes value,
                      sm_pages *pages)
{
    const sm_stored_bytes data =
        sm_row_unpack(codec, (sm_stored_bytes){key, sizeof *key}, value, LARGEST_PAGE);
    if (!data.size || key->layer >= FIRST_PAGE_LAYER + SM_PAGE_LAYERS)
        return false;
    sm_bytes_append(sm_page_begin(&pages->layers[key->layer - FIRST_PAGE_LAYER], key->place),
                    data.data, data.size);
    return true;
}

static bool read_block(sm_row_codec *codec, sqlite3_stmt *row, sm_stored *stored)
{
    const block_key key = {
        sqlite3_column_int(row, 0),
        {sqlite3_column_int(row, 1), sqlite3_column_int(row, 2), sqlite3_column_int(row, 3)}};
    if (key.layer >= FIRST_PAGE_LAYER)
        return read_page(codec, &key, column(row, 4), &stored->pages);
    const size_t size = layer_size(key.layer);
    const sm_stored_bytes data =
        sm_row_unpack(codec, (sm_stored_bytes){&key, sizeof key}, column(row, 4), size);
    if (data.size != size)
        return false;
    if (key.layer == LAYER_VOXELS)
        memcpy(sm_voxels_edit(&stored->voxels, key.place), data.data, size);
    else
        memcpy(&sm_voxels_edit(&stored->seen, key.place)->occupied, data.data, size);
    return true;
}

static bool read_record(sm_row_codec *codec, sqlite3_stmt *row, sm_stored *stored)
{
    const char *name = (const char *)sqlite3_column_text(row, 0);
    if (!name)
        return false;
    const sm_stored_bytes data = sm_row_unpack(codec, (sm_stored_bytes){name, strlen(name) + 1},
                                               column(row, 1), SM_MAX_BLOB_SIZE);
    if (data.data && *name) {
        sm_stored_put_blob(stored, name, data.data, data.size);
    } else if (data.data) {
        stored->mission.count = 0;
        sm_bytes_append(&stored->mission, data.data, data.size);
    }
    return data.data;
}

typedef bool row_reader(sm_row_codec *codec, sqlite3_stmt *row, sm_stored *stored);

static int read_rows(const sm_database *database, const char *query, row_reader *read,
                     sm_stored *stored)
{
    sqlite3_stmt *row = NULL;
    bool is_intact = true;
    int code = sqlite3_prepare_v2(database->sql, query, -1, &row, NULL);
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW)
        is_intact &= read(database->codec, row, stored);
    sqlite3_finalize(row);
    if (code == SQLITE_DONE)
        return is_intact ? SQLITE_OK : SQLITE_CORRUPT;
    return code;
}

static int read_tables(const sm_database *database, sm_stored *stored)
{
#define BLOCKS "SELECT layer, x, y, z, value FROM blocks"
    const int records = read_rows(database, "SELECT name, value FROM records", read_record, stored);
    const int blocks = read_rows(database, BLOCKS, read_block, stored);
    /* A bad page ends a scan, so what lies behind it is read from the other end. */
    if (blocks)
        read_rows(database, BLOCKS " ORDER BY layer DESC, x DESC, y DESC, z DESC", read_block,
                  stored);
    int is_sound = 0;
    int code = records ? records : blocks;
    code = code ? code
                : ask_number(database, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)",
                             &is_sound);
    if (!code && (!is_sound || (stored->voxels.blocks.count && !stored->mission.count)))
        return SQLITE_CORRUPT;
    return code;
}

/* SQLite makes a log beside any such database that it opens, unless told that nothing will change.
 * The folder's lock keeps writers away, so its own are not needed. */
static char *read_only_uri(const char *path)
{
    char log[PATH_MAX + 8];
    snprintf(log, sizeof log, "%s-wal", path);
    sqlite3_str *uri = sqlite3_str_new(NULL);
    sqlite3_str_appendall(uri, "file:");
    for (const char *at = path; *at; at++)
        sqlite3_str_appendf(uri, "%%%02x", (unsigned char)*at);
    sqlite3_str_appendall(uri, access(log, F_OK) == 0 ? "?vfs=unix-none" : "?immutable=1");
    return sqlite3_str_finish(uri);
}

sm_disk_result sm_database_read(const char *path, sm_stored *stored, sm_error *error)
{
    /* SQLite would take such a file for a new database, and delete its log. */
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size < SMALLEST_PAGE) {
        sm_error_set(error, "it is cut to %jd bytes", (intmax_t)status.st_size);
        return SM_DISK_DAMAGED;
    }
    sm_database *database = SM_NEW(sm_database);
    database->codec = sm_row_codec_create();
    char *uri = read_only_uri(path);
    const int code =
        sqlite3_open_v2(uri, &database->sql, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
    sqlite3_free(uri);
    sqlite3_db_config(database->sql, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sm_disk_result result = code ? judge(database, code, error) : check_format(database, error);
    /* A cut file shows here, and is then read as far as it goes. */
    if (result == SM_DISK_DAMAGED && execute(database, "PRAGMA writable_schema = ON") == SQLITE_OK)
        read_tables(database, stored);
    if (result == SM_DISK_DONE)
        result = judge_reading(database, read_tables(database, stored), error);
    sm_database_close(database);
    return result;
}

static int make_tables(const sm_database *database)
{
    char *statements = sqlite3_mprintf(
        "BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d;"
        "CREATE TABLE records (name TEXT PRIMARY KEY, value BLOB NOT NULL);"
        "CREATE TABLE blocks (layer INTEGER, x INTEGER, y INTEGER, z INTEGER, value BLOB NOT NULL,"
        " PRIMARY KEY (layer, x, y, z)) WITHOUT ROWID; COMMIT",
        APPLICATION_ID, SM_STATE_FORMAT);
    const int code = statements ? execute(database, statements) : SQLITE_NOMEM;
    sqlite3_free(statements);
    return code;
}

bool sm_database_check_library(sm_error *error)
{
    sm_database *database = SM_NEW(sm_database);
    database->codec = sm_row_codec_create();
    int code = sqlite3_open(":memory:", &database->sql);
    code = code ? code : make_tables(database);
    const bool works = !code && check_format(database, error) == SM_DISK_DONE &&
                       read_tables(database, &(sm_stored){0}) == SQLITE_OK;
    sm_database_close(database);
    return works ||
           SM_FAIL(error, "SQLite %s cannot read even a new state file; 3.31 or later is needed",
                   sqlite3_libversion());
}

static sm_disk_result open_to_write(const char *path, bool is_new, sm_database **opened,
                                    sm_error *error)
{
    sm_database *database = *opened = SM_NEW(sm_database);
    database->codec = sm_row_codec_create();
    int code = sqlite3_open_v2(path, &database->sql,
                               SQLITE_OPEN_READWRITE | (is_new ? SQLITE_OPEN_CREATE : 0), NULL);
    if (code == SQLITE_OK && sqlite3_db_readonly(database->sql, "main"))
        code = SQLITE_READONLY;
    if (code == SQLITE_OK && is_new)
        code = make_tables(database);
    const sm_disk_result result =
        code ? judge(database, code, error) : check_format(database, error);
    if (result != SM_DISK_DONE)
        return result;
    /* SQLite takes damage in its log for a torn write, and drops the rest in silence. So each
     * transaction goes straight on to the main file, where damage is found. */
    code = execute(database, "PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL;"
                             "PRAGMA wal_autocheckpoint = 1;"
                             "PRAGMA journal_size_limit = 8388608; PRAGMA temp_store = MEMORY");
    return judge(database, code, error);
}

sm_disk_result sm_database_open(const char *path, sm_database **opened, sm_error *error)
{
    return open_to_write(path, false, opened, error);
}

sm_disk_result sm_database_create(const char *path, sm_error *error)
{
    sm_database *database = NULL;
    const sm_disk_result result = open_to_write(path, true, &database, error);
    sm_database_close(database);
    return result ? SM_DISK_FAILED : SM_DISK_DONE;
}

void sm_database_close(sm_database *database)
{
    if (!database)
        return;
    sqlite3_close(database->sql);
    sm_row_codec_destroy(database->codec);
    free(database);
}

/* The key is bound already. With data, the value is the last parameter. */
static int write_row(const sm_database *database, sqlite3_stmt *statement, sm_stored_bytes key,
                     sm_stored_bytes data)
{
    if (data.size) {
        const sm_stored_bytes value = sm_row_pack(database->codec, key, data);
        sqlite3_bind_blob(statement, sqlite3_bind_parameter_count(statement), value.data,
                          (int)value.size, SQLITE_STATIC);
    }
    sqlite3_step(statement);
    return sqlite3_reset(statement);
}

typedef struct {
    const sm_database *database;
    sqlite3_stmt *put, *cut;
    int code;
} block_writer;

/* No data removes the row. */
static void write_block(block_writer *writer, block_key key, sm_stored_bytes data)
{
    const int numbers[] = {key.layer, key.place.x, key.place.y, key.place.z};
    sqlite3_stmt *statement = data.size ? writer->put : writer->cut;
    if (writer->code)
        return;
    for (int k = 0; k < 4; k++)
        sqlite3_bind_int(statement, k + 1, numbers[k]);
    writer->code =
        write_row(writer->database, statement, (sm_stored_bytes){&key, sizeof key}, data);
}

static void write_voxels(block_writer *writer, int layer, const sm_voxels *voxels)
{
    static const sm_voxel_block unknown;
    for (size_t i = 0; i < voxels->blocks.count; i++) {
        const sm_voxel_block *block = &voxels->blocks.items[i];
        const bool is_known = memcmp(block, &unknown, sizeof unknown) != 0;
        write_block(
            writer, (block_key){layer, voxels->places.cells.items[i]},
            (sm_stored_bytes){layer == LAYER_VOXELS ? (const void *)block : &block->occupied,
                              is_known ? layer_size(layer) : 0});
    }
}

static int write_layers(const sm_database *database, const sm_stored *change)
{
    block_writer writer = {.database = database};
    writer.code = sqlite3_prepare_v2(database->sql, "REPLACE INTO blocks VALUES (?,?,?,?,?)", -1,
                                     &writer.put, NULL);
    if (!writer.code)
        writer.code = sqlite3_prepare_v2(database->sql,
                                         "DELETE FROM blocks WHERE (layer, x, y, z) = (?,?,?,?)",
                                         -1, &writer.cut, NULL);
    write_voxels(&writer, LAYER_VOXELS, &change->voxels);
    write_voxels(&writer, LAYER_SEEN, &change->seen);
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++) {
        const sm_page_layer *pages = &change->pages.layers[layer];
        for (size_t i = 0; i < pages->pages.count; i++)
            write_block(
                &writer, (block_key){FIRST_PAGE_LAYER + layer, pages->keys.cells.items[i]},
                (sm_stored_bytes){pages->pages.items[i].items, pages->pages.items[i].count});
    }
    sqlite3_finalize(writer.put);
    sqlite3_finalize(writer.cut);
    return writer.code;
}

/* Format 1 is format 2 with no pages. Its number rises in the transaction that may add the first,
 * so an earlier release never meets one. */
static int migrate(const sm_database *database)
{
    if (database->format == SM_STATE_FORMAT)
        return SQLITE_OK;
    char *statement = sqlite3_mprintf("PRAGMA user_version = %d", SM_STATE_FORMAT);
    const int code = statement ? execute(database, statement) : SQLITE_NOMEM;
    sqlite3_free(statement);
    return code;
}

static int write_record(const sm_database *database, const char *name, const sm_bytes *bytes)
{
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(database->sql,
                                  bytes->count ? "REPLACE INTO records VALUES (?,?)"
                                               : "DELETE FROM records WHERE name = ?",
                                  -1, &statement, NULL);
    code = code ? code : sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
    code = code ? code
                : write_row(database, statement, (sm_stored_bytes){name, strlen(name) + 1},
                            (sm_stored_bytes){bytes->items, bytes->count});
    sqlite3_finalize(statement);
    return code;
}

static bool log_exists(const sm_database *database)
{
    return access(sqlite3_filename_wal(sqlite3_db_filename(database->sql, "main")), F_OK) == 0;
}

sm_disk_result sm_database_write(sm_database *database, const sm_stored *change, bool afresh,
                                 sm_error *error)
{
    int has_moved = 0;
    sqlite3_file_control(database->sql, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    if (has_moved || (database->has_log && !log_exists(database))) {
        sm_error_set(error, "the file was moved or deleted");
        return SM_DISK_GONE;
    }
    int code = execute(database, afresh ? "BEGIN; DELETE FROM blocks;"
                                          "DELETE FROM records WHERE name = '" MISSION "'"
                                        : "BEGIN");
    code = code ? code : migrate(database);
    if (!code && change->mission.count)
        code = write_record(database, MISSION, &change->mission);
    code = code ? code : write_layers(database, change);
    SM_EACH (blob, change->blobs)
        code = code ? code : write_record(database, blob->name, &blob->bytes);
    const sm_disk_result result = judge(database, code ? code : execute(database, "COMMIT"), error);
    if (!sqlite3_get_autocommit(database->sql))
        execute(database, "ROLLBACK");
    database->format = result == SM_DISK_DONE ? SM_STATE_FORMAT : database->format;
    database->has_log |= log_exists(database);
    return result;
}

sm_disk_result sm_database_has_mission(sm_database *database, bool *has_one, sm_error *error)
{
    int answer = 0;
    const int code =
        ask_number(database, "SELECT count(*) FROM records WHERE name = '" MISSION "'", &answer);
    *has_one = answer;
    return judge(database, code, error);
}

sm_disk_result sm_database_copy(sm_database *database, const char *path, sm_error *error)
{
    char *statement = sqlite3_mprintf("VACUUM INTO %Q", path);
    const int code = statement ? execute(database, statement) : SQLITE_NOMEM;
    sqlite3_free(statement);
    return judge(database, code, error);
}
