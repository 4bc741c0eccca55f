#include "daemon/store/shelf_file.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "common/base/id_set.h"
#include "common/base/threads.h"
#include "daemon/store/folder.h"

enum {
    SEGMENT = 1 << 20,
    /* 32 GB. Each may be a mapping of its own, and Linux allows a process 65,530. */
    MOST_SEGMENTS = 1 << 15,
    MOST_IN_MEMORY = 8,
};

/* Seconds. */
#define PERIOD 1.0
#define LONGEST_WAIT 2.0

typedef enum {
    VACANT,
    FILLING,
    FULL,
    ON_DISK,
} segment_state;

typedef struct {
    segment_state state;
    uint32_t put, held; /* copies */
    atomic_bool is_stranded;
} segment;

typedef struct {
    sm_shelf calls;
    char *memory;
    const char *folder;
    pthread_t thread;
    int file; /* the thread's own; -1 until it is needed */

    pthread_mutex_t mutex; /* guards the rest, and is never held during I/O */
    pthread_cond_t news;
    segment *segments;
    uint32_t end;     /* none from here on has been used */
    uint32_t filling; /* or SM_NONE */
    size_t filled;
    sm_ids full, emptied, vacant; /* the first two wait for the thread */
    size_t in_memory, on_disk;    /* segments */
    bool is_stuck;                /* since somebody waited in vain */
    bool is_refusing, is_closing;
    sm_error failure;
} shelf_file;

static char *address_of(const shelf_file *shelf, uint32_t number)
{
    return shelf->memory + (size_t)number * SEGMENT;
}

static uint32_t number_of(const shelf_file *shelf, const void *copy)
{
    assert(sm_shelf_holds(&shelf->calls, copy));
    return (uint32_t)(((const char *)copy - shelf->memory) / SEGMENT);
}

/* With the mutex. */
static bool begin_segment(shelf_file *shelf)
{
    if (shelf->filling != SM_NONE) {
        shelf->segments[shelf->filling].state = FULL;
        SM_PUSH(shelf->full, shelf->filling);
        shelf->filling = SM_NONE;
        pthread_cond_broadcast(&shelf->news);
    }
    if (!shelf->vacant.count && shelf->end < MOST_SEGMENTS)
        SM_PUSH(shelf->vacant, shelf->end++);
    if (shelf->in_memory >= MOST_IN_MEMORY || !shelf->vacant.count ||
        mprotect(address_of(shelf, SM_LAST(shelf->vacant)), SEGMENT, PROT_READ | PROT_WRITE) != 0)
        return false;
    shelf->filling = shelf->vacant.items[--shelf->vacant.count];
    shelf->filled = 0;
    shelf->in_memory++;
    segment *fresh = &shelf->segments[shelf->filling];
    fresh->state = FILLING;
    fresh->put = 0;
    fresh->is_stranded = false;
    return true;
}

static const void *put(sm_shelf *calls, const void *data, size_t size)
{
    shelf_file *shelf = (shelf_file *)calls;
    const size_t room = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    assert(size > 0 && size <= SM_LARGEST_SHELVED && SM_LARGEST_SHELVED <= (size_t)SEGMENT);
    void *copy = NULL;
    pthread_mutex_lock(&shelf->mutex);
    if ((shelf->filling != SM_NONE && shelf->filled + room <= SEGMENT) || begin_segment(shelf)) {
        copy = memcpy(address_of(shelf, shelf->filling) + shelf->filled, data, size);
        shelf->filled += room;
        shelf->segments[shelf->filling].put++;
        shelf->segments[shelf->filling].held++;
    }
    shelf->is_refusing = !copy;
    pthread_mutex_unlock(&shelf->mutex);
    return copy;
}

/* With the mutex. */
static void note_use(shelf_file *shelf, uint32_t number)
{
    segment *home = &shelf->segments[number];
    if (home->state != ON_DISK)
        return;
    home->is_stranded = home->held < home->put / 3;
    if (!home->held)
        SM_PUSH(shelf->emptied, number);
}

static void drop(sm_shelf *calls, const void *copy)
{
    shelf_file *shelf = (shelf_file *)calls;
    const uint32_t number = number_of(shelf, copy);
    pthread_mutex_lock(&shelf->mutex);
    assert(shelf->segments[number].held > 0);
    shelf->segments[number].held--;
    note_use(shelf, number);
    pthread_mutex_unlock(&shelf->mutex);
}

static bool is_stranded(sm_shelf *calls, const void *copy)
{
    const shelf_file *shelf = (shelf_file *)calls;
    return shelf->segments[number_of(shelf, copy)].is_stranded;
}

static bool wait_for_room(sm_shelf *calls)
{
    shelf_file *shelf = (shelf_file *)calls;
    const double until = sm_now() + LONGEST_WAIT;
    pthread_mutex_lock(&shelf->mutex);
    while (shelf->in_memory >= MOST_IN_MEMORY && !shelf->is_stuck) {
        sm_cond_wait_until(&shelf->news, &shelf->mutex, until);
        shelf->is_stuck |= sm_now() >= until;
    }
    const bool has_room = shelf->in_memory < MOST_IN_MEMORY;
    pthread_mutex_unlock(&shelf->mutex);
    return has_room;
}

static sm_shelf_use use(sm_shelf *calls, sm_error *failure)
{
    shelf_file *shelf = (shelf_file *)calls;
    pthread_mutex_lock(&shelf->mutex);
    const sm_shelf_use now = {shelf->in_memory * SEGMENT, shelf->on_disk * SEGMENT,
                              shelf->is_refusing};
    if (failure)
        *failure = shelf->failure;
    pthread_mutex_unlock(&shelf->mutex);
    return now;
}

static bool open_file(shelf_file *shelf)
{
    sm_path name;
    snprintf(name.text, sizeof name.text, "%s/cold-blocks", shelf->folder);
    unlink(name.text); /* if a crash left one */
    shelf->file = open(name.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (shelf->file >= 0)
        unlink(name.text);
    return shelf->file >= 0;
}

/* Readers see the old pages or the new, and never none. */
static bool replace_pages(char *pages, int protection, int flags, int file, off_t offset)
{
    void *fresh = mmap(NULL, SEGMENT, protection, flags, file, offset);
    if (fresh == MAP_FAILED)
        return false;
    madvise(fresh, SEGMENT, MADV_RANDOM);
    if (mremap(fresh, SEGMENT, SEGMENT, MREMAP_MAYMOVE | MREMAP_FIXED, pages) != MAP_FAILED)
        return true;
    munmap(fresh, SEGMENT);
    return false;
}

/* Sets errno if it fails. */
static bool write_segment(shelf_file *shelf, uint32_t number)
{
    char *pages = address_of(shelf, number);
    const off_t offset = (off_t)number * SEGMENT;
    if (shelf->file < 0 && !open_file(shelf))
        return false;
    for (ssize_t done = 0, more = 0; done < SEGMENT; done += more)
        if ((more = pwrite(shelf->file, pages + done, (size_t)(SEGMENT - done), offset + done)) < 0)
            return false;
    return fdatasync(shelf->file) == 0 &&
           replace_pages(pages, PROT_READ, MAP_SHARED, shelf->file, offset);
}

/* This and the next two have the mutex, and give it up while they work. */
static bool write_oldest(shelf_file *shelf)
{
    const uint32_t number = shelf->full.items[0];
    pthread_mutex_unlock(&shelf->mutex);
    sm_error failure = {0};
    const bool is_written =
        write_segment(shelf, number) ||
        SM_FAIL(&failure, "cannot write to %.400s: %s", shelf->folder, strerror(errno));
    pthread_mutex_lock(&shelf->mutex);
    shelf->failure = failure;
    shelf->is_stuck = !is_written;
    if (is_written) {
        memmove(shelf->full.items, shelf->full.items + 1, --shelf->full.count * sizeof number);
        shelf->segments[number].state = ON_DISK;
        shelf->in_memory--;
        shelf->on_disk++;
        note_use(shelf, number);
    }
    pthread_cond_broadcast(&shelf->news);
    return is_written;
}

static void vacate_one(shelf_file *shelf)
{
    const uint32_t number = shelf->emptied.items[--shelf->emptied.count];
    pthread_mutex_unlock(&shelf->mutex);
    const bool is_vacant =
        replace_pages(address_of(shelf, number), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_mutex_lock(&shelf->mutex);
    if (!is_vacant)
        return;
    shelf->segments[number].state = VACANT;
    shelf->on_disk--;
    SM_PUSH(shelf->vacant, number);
}

/* Only this thread changes whether a segment is on disk. Any other would lose its bytes. */
static void give_up_pages(shelf_file *shelf)
{
    for (uint32_t first = 0, end = 0; first < shelf->end; first = ++end) {
        while (end < shelf->end && shelf->segments[end].state == ON_DISK)
            end++;
        pthread_mutex_unlock(&shelf->mutex);
        madvise(address_of(shelf, first), (size_t)(end - first) * SEGMENT, MADV_DONTNEED);
        pthread_mutex_lock(&shelf->mutex);
    }
}

static void *run(void *context)
{
    shelf_file *shelf = context;
    double retry_at = 0;
    double tidy_at = 0;
    pthread_mutex_lock(&shelf->mutex);
    while (!shelf->is_closing) {
        const double now = sm_now();
        if (shelf->on_disk && now >= tidy_at) {
            give_up_pages(shelf);
            tidy_at = now + PERIOD;
        } else if (shelf->emptied.count) {
            vacate_one(shelf);
        } else if (shelf->full.count && now >= retry_at) {
            retry_at = write_oldest(shelf) ? 0 : sm_now() + PERIOD;
        } else {
            sm_cond_wait_until(&shelf->news, &shelf->mutex,
                               sm_min(shelf->on_disk ? tidy_at : INFINITY,
                                      shelf->full.count ? retry_at : INFINITY));
        }
    }
    pthread_mutex_unlock(&shelf->mutex);
    return NULL;
}

sm_shelf *sm_shelf_file_create(const char *folder, sm_error *error)
{
    const size_t size = (size_t)MOST_SEGMENTS * SEGMENT;
    char *memory = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) {
        sm_error_set(error, "cannot reserve %zu GB of addresses for the map's cold blocks: %s",
                     size >> 30, strerror(errno));
        return NULL;
    }
    shelf_file *shelf = SM_NEW(shelf_file);
    shelf->calls = (sm_shelf){
        (uintptr_t)memory, (uintptr_t)memory + size, put, wait_for_room, drop, is_stranded, use};
    shelf->memory = memory;
    shelf->folder = folder;
    shelf->file = -1;
    shelf->segments = sm_alloc(MOST_SEGMENTS, sizeof(segment));
    shelf->filling = SM_NONE;
    pthread_mutex_init(&shelf->mutex, NULL);
    sm_cond_init(&shelf->news);
    shelf->thread = sm_thread_start("shelf", run, shelf);
    return &shelf->calls;
}

void sm_shelf_file_destroy(sm_shelf *calls)
{
    shelf_file *shelf = (shelf_file *)calls;
    if (!shelf)
        return;
    pthread_mutex_lock(&shelf->mutex);
    shelf->is_closing = true;
    pthread_cond_broadcast(&shelf->news);
    pthread_mutex_unlock(&shelf->mutex);
    pthread_join(shelf->thread, NULL);
    for (uint32_t number = 0; number < shelf->end; number++)
        assert(!shelf->segments[number].held);
    munmap(shelf->memory, (size_t)MOST_SEGMENTS * SEGMENT);
    if (shelf->file >= 0)
        close(shelf->file);
    SM_FREE(shelf->full);
    SM_FREE(shelf->emptied);
    SM_FREE(shelf->vacant);
    free(shelf->segments);
    pthread_cond_destroy(&shelf->news);
    pthread_mutex_destroy(&shelf->mutex);
    free(shelf);
}
