#include "daemon/store/store.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/threads.h"
#include "daemon/store/folder.h"

enum {
    /* Past this, on a failing disk, a mission that was never written gives way to the next. */
    MAX_WAITING_MISSIONS = 4
};

typedef struct {
    sm_stored change;
    sm_change_kind kind;
    uint64_t sequence;
    double since;
} batch;

/* One for each mission, oldest first. */
typedef SM_ARRAY(batch) batches;

struct sm_store {
    sm_storage storage;

    /* The thread's own. */
    sm_folder folder;
    sm_database *database;
    const char
        *aside_as; /* unless NULL, the file on disk must be moved before anything is written */
    double interval;
    pthread_t thread;
    bool has_started;

    pthread_mutex_t mutex; /* guards the rest, and is never held during I/O */
    pthread_cond_t news;
    batches waiting;
    sm_stored blobs;  /* all of them, for a new file */
    bool has_mission; /* until the mapper gives one, the start may yet fail, and nothing is written
                       */
    bool wants_whole, closing;
    uint64_t asked, settled, durable; /* tickets */
    double writing_since;             /* of the oldest batch that the thread holds */
    sm_store_health health;
};

static void add_batch(batches *list, batch *newer)
{
    if (newer->kind == SM_CHANGE_NEW_MISSION && list->count < MAX_WAITING_MISSIONS)
        SM_PUSH(*list, (batch){.since = newer->since});
    if (!list->count)
        SM_PUSH(*list, (batch){.since = newer->since});
    batch *last = &SM_LAST(*list);
    if (newer->kind != SM_CHANGE_PART)
        sm_stored_drop_mission(&last->change);
    last->kind = newer->kind > last->kind ? newer->kind : last->kind;
    last->sequence = newer->sequence > last->sequence ? newer->sequence : last->sequence;
    sm_stored_merge(&last->change, &newer->change);
}

/* With the mutex. The next file starts from nothing, so it needs every blob and every block. */
static void start_over(sm_store *store)
{
    SM_EACH (next, store->waiting)
        if (next->kind == SM_CHANGE_PART) {
            sm_stored_drop_mission(&next->change);
            next->sequence = 0;
        }
    batch blobs = {.since = sm_now()};
    SM_EACH (blob, store->blobs.blobs)
        sm_stored_put_blob(&blobs.change, blob->name, blob->bytes.items, blob->bytes.count);
    add_batch(&store->waiting, &blobs);
    store->wants_whole = true;
    store->health.sequence = 0;
}

static void note_damage(sm_store *store, const char *why)
{
    store->aside_as = "damaged";
    sm_error_set(&store->health.damage, "%.400s is damaged (%.60s), and is set aside",
                 store->folder.file.text, why);
    start_over(store);
}

void sm_store_distrust(sm_store *store, const char *why)
{
    note_damage(store, why);
}

static sm_disk_result read_folder(sm_store *store, sm_stored *stored, sm_error *error)
{
    bool is_hopeless = false;
    if (!sm_database_check_library(error))
        return SM_DISK_BARRED;
    if (!sm_folder_claim(&store->folder, &is_hopeless, error))
        return is_hopeless ? SM_DISK_BARRED : SM_DISK_FAILED;
    if (access(store->folder.file.text, F_OK) != 0 && errno == ENOENT)
        return SM_DISK_GONE;
    return sm_database_read(store->folder.file.text, stored, error);
}

bool sm_store_exists(const char *folder)
{
    const sm_folder place = sm_folder_at(folder);
    return access(place.file.text, F_OK) == 0;
}

sm_store *sm_store_open(const char *folder, sm_stored *stored, sm_error *error)
{
    sm_store *store = SM_NEW(sm_store);
    store->folder = sm_folder_at(folder);
    store->writing_since = INFINITY;
    pthread_mutex_init(&store->mutex, NULL);
    sm_cond_init(&store->news);
    const sm_disk_result result = read_folder(store, stored, error);
    store->blobs.blobs = stored->blobs;
    memset(&stored->blobs, 0, sizeof stored->blobs);
    if (result == SM_DISK_BARRED) {
        sm_error_prefix(error, "cannot use the state in %s", folder);
        sm_store_close(store, &(sm_error){0});
        return NULL;
    }
    if (result == SM_DISK_DAMAGED)
        note_damage(store, error->text);
    /* Whatever lies there unread is another mission's, and must not be mixed with this one. */
    if (result == SM_DISK_FAILED || result == SM_DISK_GONE) {
        store->aside_as = "mission";
        start_over(store);
    }
    if (result == SM_DISK_FAILED && stored->mission.count)
        sm_error_set(&store->health.damage, "%.400s could be read only in part (%.60s)",
                     store->folder.file.text, error->text);
    if (result == SM_DISK_FAILED)
        sm_error_set(&store->health.failure, "cannot read %.400s: %.80s", store->folder.file.text,
                     error->text);
    return store;
}

static sm_disk_result open_file(sm_store *store, sm_error *error)
{
    bool is_hopeless = false;
    if (!sm_folder_claim(&store->folder, &is_hopeless, error) ||
        !sm_folder_check_writable(&store->folder, error) ||
        (store->aside_as && (!sm_folder_set_aside(&store->folder, store->aside_as, error) ||
                             sm_folder_create_state(&store->folder, error))))
        return SM_DISK_FAILED;
    store->aside_as = NULL;
    if (access(store->folder.file.text, F_OK) != 0 && errno == ENOENT) {
        sm_error_set(error, "the file was moved or deleted");
        return SM_DISK_GONE;
    }
    return sm_database_open(store->folder.file.text, &store->database, error);
}

/* With no room for a copy the file itself is moved, or a restart would resume a mission that has
 * ended. */
static sm_disk_result archive(sm_store *store, sm_error *error)
{
    const sm_disk_result result = sm_folder_archive(&store->folder, store->database, error);
    if (result != SM_DISK_FAILED)
        return result;
    sm_database_close(store->database);
    store->database = NULL;
    return sm_folder_set_aside(&store->folder, "mission", &(sm_error){0}) ? SM_DISK_GONE : result;
}

static sm_disk_result write_batch(sm_store *store, batch *next, sm_error *error)
{
    sm_disk_result result = store->database ? SM_DISK_DONE : open_file(store, error);
    bool is_worth_keeping = false;
    if (!result && next->kind == SM_CHANGE_NEW_MISSION)
        result = sm_database_has_mission(store->database, &is_worth_keeping, error);
    if (!result && is_worth_keeping)
        result = archive(store, error);
    if (result)
        return result;
    /* So that trying again makes no second copy. */
    if (next->kind == SM_CHANGE_NEW_MISSION)
        next->kind = SM_CHANGE_WHOLE;
    return sm_database_write(store->database, &next->change, next->kind == SM_CHANGE_WHOLE, error);
}

/* Empties those that it writes. */
static sm_disk_result write_batches(sm_store *store, batches *taken, sm_store_health *health)
{
    const double began = sm_now();
    sm_disk_result result = SM_DISK_DONE;
    size_t done = 0;
    for (; done < taken->count; done++) {
        batch *next = &taken->items[done];
        if ((result = write_batch(store, next, &health->failure)))
            break;
        health->sequence = next->sequence > health->sequence ? next->sequence : health->sequence;
        health->blocks_written += next->change.voxels.blocks.count;
        if (!sm_stored_is_empty(&next->change))
            health->write_ms = 1000 * (sm_now() - began);
        sm_stored_free(&next->change);
    }
    taken->count -= done;
    memmove(taken->items, taken->items + done, taken->count * sizeof(batch));
    if (result) {
        sm_database_close(store->database);
        store->database = NULL;
    }
    return result;
}

/* With the mutex. What was not written goes back in front of what has come since. */
static void recover(sm_store *store, batches *unwritten, sm_disk_result result)
{
    sm_error *why = &store->health.failure;
    SM_EACH (newer, store->waiting)
        add_batch(unwritten, newer);
    SM_FREE(store->waiting);
    store->waiting = *unwritten;
    *unwritten = (batches){0};
    if (result == SM_DISK_DAMAGED) {
        note_damage(store, why->text);
    } else if (result != SM_DISK_FAILED) {
        store->aside_as = "mission";
        sm_folder_release(&store->folder);
        start_over(store);
    }
    sm_error_prefix(why, "cannot write %s", store->folder.file.text);
}

/* With the mutex, which it gives up while it writes. */
static void write_what_waits(sm_store *store)
{
    const uint64_t ticket = store->asked;
    const bool is_incomplete = store->wants_whole;
    /* An empty write costs nothing, and finds out whether the file is still there. */
    add_batch(&store->waiting, &(batch){.since = sm_now()});
    batches taken = store->waiting;
    store->waiting = (batches){0};
    /* A part of a map, taken for the whole at the next start, would hide the loss. */
    for (size_t i = 0; is_incomplete && i < taken.count; i++) {
        sm_stored_drop_mission(&taken.items[i].change);
        taken.items[i].sequence = 0;
    }
    sm_store_health health = store->health;
    store->writing_since = taken.items[0].since;
    pthread_mutex_unlock(&store->mutex);
    const sm_disk_result result = write_batches(store, &taken, &health);
    pthread_mutex_lock(&store->mutex);
    store->writing_since = INFINITY;
    store->health = health;
    if (result)
        recover(store, &taken, result);
    else
        store->health.failure.text[0] = '\0';
    SM_FREE(taken);
    store->settled = ticket;
    store->durable = result ? store->durable : ticket;
    pthread_cond_broadcast(&store->news);
}

static void *run(void *context)
{
    sm_store *store = context;
    pthread_mutex_lock(&store->mutex);
    for (bool going = true; going;) {
        const double due = sm_now() + store->interval;
        while (!store->closing &&
               (!store->has_mission || (store->asked == store->settled && sm_now() < due)))
            sm_cond_wait_until(&store->news, &store->mutex, store->has_mission ? due : INFINITY);
        going = !store->closing;
        if (store->has_mission)
            write_what_waits(store);
    }
    pthread_mutex_unlock(&store->mutex);
    return NULL;
}

void sm_store_start(sm_store *store, double interval)
{
    store->interval = interval;
    store->has_started = true;
    store->thread = sm_thread_start("store", run, store);
}

bool sm_store_close(sm_store *store, sm_error *error)
{
    pthread_mutex_lock(&store->mutex);
    store->closing = true;
    pthread_cond_broadcast(&store->news);
    pthread_mutex_unlock(&store->mutex);
    if (store->has_started)
        pthread_join(store->thread, NULL);
    *error = store->health.failure;
    sm_database_close(store->database);
    sm_folder_release(&store->folder);
    SM_EACH (left, store->waiting)
        sm_stored_free(&left->change);
    SM_FREE(store->waiting);
    sm_stored_free(&store->blobs);
    pthread_cond_destroy(&store->news);
    pthread_mutex_destroy(&store->mutex);
    free(store);
    return !error->text[0];
}

static void put(sm_store *store, sm_stored *change, sm_change_kind kind, uint64_t sequence)
{
    batch newer = {*change, kind, sequence, sm_now()};
    *change = (sm_stored){0};
    pthread_mutex_lock(&store->mutex);
    store->wants_whole &= kind == SM_CHANGE_PART;
    /* Blobs from before the first mission are its own, and not the last one's. */
    if (!store->has_mission && store->waiting.count) {
        sm_stored_merge(&newer.change, &store->waiting.items[0].change);
        store->waiting.count = 0;
    }
    add_batch(&store->waiting, &newer);
    if (!store->has_mission)
        pthread_cond_broadcast(&store->news);
    store->has_mission = true;
    pthread_mutex_unlock(&store->mutex);
}

static bool wants_whole(sm_store *store)
{
    pthread_mutex_lock(&store->mutex);
    const bool wants = store->wants_whole;
    pthread_mutex_unlock(&store->mutex);
    return wants;
}

static void put_blob(sm_store *store, const char *name, const void *data, size_t size)
{
    batch newer = {.since = sm_now()};
    sm_stored_put_blob(&newer.change, name, data, size);
    pthread_mutex_lock(&store->mutex);
    sm_stored_put_blob(&store->blobs, name, data, size);
    add_batch(&store->waiting, &newer);
    pthread_mutex_unlock(&store->mutex);
}

static bool get_blob(sm_store *store, const char *name, sm_bytes *bytes)
{
    pthread_mutex_lock(&store->mutex);
    const sm_blob *blob = sm_stored_blob(&store->blobs, name);
    const bool exists = blob && blob->bytes.count;
    if (exists)
        sm_bytes_append(bytes, blob->bytes.items, blob->bytes.count);
    pthread_mutex_unlock(&store->mutex);
    return exists;
}

static uint64_t hurry(sm_store *store)
{
    pthread_mutex_lock(&store->mutex);
    const uint64_t ticket = ++store->asked;
    pthread_cond_broadcast(&store->news);
    pthread_mutex_unlock(&store->mutex);
    return ticket;
}

static sm_save_outcome outcome_of(sm_store *store, uint64_t ticket, sm_error *error)
{
    pthread_mutex_lock(&store->mutex);
    sm_save_outcome outcome = store->settled >= ticket ? SM_SAVE_FAILED : SM_SAVE_PENDING;
    if (store->durable >= ticket)
        outcome = SM_SAVE_DONE;
    *error = store->health.failure;
    pthread_mutex_unlock(&store->mutex);
    return outcome;
}

static sm_store_health health_of(sm_store *store)
{
    pthread_mutex_lock(&store->mutex);
    sm_store_health health = store->health;
    const double oldest = sm_min(store->writing_since,
                                 store->waiting.count ? store->waiting.items[0].since : INFINITY);
    pthread_mutex_unlock(&store->mutex);
    health.behind = sm_max(0, sm_now() - oldest);
    return health;
}

const sm_storage *sm_store_storage(sm_store *store)
{
    store->storage =
        (sm_storage){store, put, wants_whole, put_blob, get_blob, hurry, outcome_of, health_of};
    return &store->storage;
}
