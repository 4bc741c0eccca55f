/* The daemon's state on disk. Changes wait in memory, where newer ones replace older, and a thread
 * writes them in one transaction now and then. No caller waits for the disk, and when the disk
 * fails the changes go on waiting. Any thread may make any call between `start` and `close`. */
#pragma once

#include "daemon/store/storage.h"

/* Locks the folder, and reads into `stored` its mission, if it has one. Writes nothing but the
 * folder. A failing disk or a damaged file is a fault in the store's health, not a failure: it
 * fails only if another daemon has the folder, the name is bad or forbidden, or the format is too
 * new or SQLite too old. */
sm_store *sm_store_open(const char *folder, sm_stored *stored, sm_error *error);

bool sm_store_exists(const char *folder);

/* Treats the file that `open` read as damaged. Call it before `start`. */
void sm_store_distrust(sm_store *store, const char *why);

/* Writes every `interval` seconds, from the first `put` on. */
void sm_store_start(sm_store *store, double interval);

/* Writes what waits, and is false if that failed. */
bool sm_store_close(sm_store *store, sm_error *error);

/* For the engine. It lasts as long as the store. */
const sm_storage *sm_store_storage(sm_store *store);
