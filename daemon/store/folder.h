/* The state folder: its lock, and the names of its files. Nothing here deletes a state file. */
#pragma once

#include <limits.h>

#include "daemon/store/database.h"

typedef struct {
    char text[PATH_MAX];
} sm_path;

typedef struct {
    const char *name;
    sm_path file; /* the current state */
    int lock;     /* -1 until it is held */
} sm_folder;

sm_folder sm_folder_at(const char *name);

/* Makes the folder if it must, and locks it. Sets `is_hopeless` if waiting for the disk will not
 * help: another daemon has the folder, or the name cannot be a folder's. */
bool sm_folder_claim(sm_folder *folder, bool *is_hopeless, sm_error *error);
void sm_folder_release(sm_folder *folder);

/* SQLite tells of a folder that it may not write as a file that is missing. */
bool sm_folder_check_writable(const sm_folder *folder, sm_error *error);

/* The state file appears whole or not at all, so one that is empty has been damaged. */
sm_disk_result sm_folder_create_state(const sm_folder *folder, sm_error *error);

/* Moves the state file, with its log, to a new name that begins with `kind`. */
bool sm_folder_set_aside(const sm_folder *folder, const char *kind, sm_error *error);

/* Puts a durable copy of the open state file among the past missions. */
sm_disk_result sm_folder_archive(const sm_folder *folder, sm_database *database, sm_error *error);
