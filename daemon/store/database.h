/* The state file: an SQLite database, whose format docs/state.md gives. One thread at a time. */
#pragma once

#include "daemon/store/stored.h"

enum {
    SM_STATE_FORMAT = 2
};

typedef enum {
    SM_DISK_DONE,
    SM_DISK_FAILED,  /* full, read-only or failing; the file itself may be sound */
    SM_DISK_DAMAGED, /* or not ours */
    SM_DISK_BARRED,  /* of a format that a later release wrote, or not ours to use */
    SM_DISK_GONE,    /* moved or deleted while it was open */
} sm_disk_result;

typedef struct sm_database sm_database;

/* Tries our statements on a database in memory. Call it before `read`, which blames the file for
 * any that fails. */
bool sm_database_check_library(sm_error *error);

/* Reads the whole file and writes nothing, so that it works on a read-only disk. Of a damaged file
 * it gives the rows that are intact. */
sm_disk_result sm_database_read(const char *path, sm_stored *stored, sm_error *error);

/* Writes a state file with nothing in it, which the caller must sync. */
sm_disk_result sm_database_create(const char *path, sm_error *error);

/* For writing. Close it whatever the result. */
sm_disk_result sm_database_open(const char *path, sm_database **opened, sm_error *error);
void sm_database_close(sm_database *database);

/* One transaction, which is durable when this returns. `afresh` first removes the stored mission.
 */
sm_disk_result sm_database_write(sm_database *database, const sm_stored *change, bool afresh,
                                 sm_error *error);

sm_disk_result sm_database_has_mission(sm_database *database, bool *has_one, sm_error *error);

/* Writes a state file of its own, which the caller must sync. */
sm_disk_result sm_database_copy(sm_database *database, const char *path, sm_error *error);
