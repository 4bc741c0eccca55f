#include "daemon/service/mapper_thread.h"

#include <malloc.h>

#include "daemon/net/log.h"
#include "daemon/service/huge_pages.h"

enum {
    /* On a busy machine, queries come before the mapper. */
    NICENESS = 5
};

static bool has_much_to_load(const sm_startup *startup)
{
    return startup->map_file || startup->start.is_restored;
}

static bool load(sm_mapper_thread *mapper)
{
    sm_startup *startup = &mapper->startup;
    const double began = sm_now();
    if (!sm_startup_read(startup, mapper->settings, &mapper->failure)) {
        mapper->has_failed = true;
        uv_async_send(mapper->on_failure);
        return false;
    }
    if (!sm_engine_load(mapper->engine, &startup->start, began))
        return false;
#ifdef __GLIBC__
    /* The whole map was in the heap for a moment, and much of it may now be on the shelf. */
    if (has_much_to_load(startup))
        malloc_trim(0);
#endif
    sm_view view = sm_engine_view(mapper->engine);
    const sm_map *map = sm_snapshot_map(view.snapshot);
    if (has_much_to_load(startup))
        sm_log("%s%s: %u spheres in %u segments, ready in %.2f s",
               startup->map_file ? "" : "resumed the mission in ",
               startup->map_file ? startup->map_file : mapper->settings->state_dir,
               map->spheres.count, map->segments.count, sm_now() - began);
    if (!startup->store)
        sm_move_to_huge_pages(map);
    sm_view_release(&view);
    return true;
}

static void *run(void *context)
{
    sm_mapper_thread *mapper = context;
    sm_thread_be_nicer(NICENESS);
    if (has_much_to_load(&mapper->startup) ? !load(mapper) : mapper->has_failed)
        return NULL;
    while (sm_wakeup_wait(&mapper->wakeup, sm_engine_step(mapper->engine, sm_now())))
        continue;
    sm_engine_finish(mapper->engine, sm_now());
    return NULL;
}

void sm_mapper_thread_start(sm_mapper_thread *mapper)
{
    /* With nothing to load, even the very first request finds the daemon ready. */
    if (!has_much_to_load(&mapper->startup))
        load(mapper);
    mapper->thread = sm_thread_start("mapper", run, mapper);
}

void sm_mapper_thread_stop(sm_mapper_thread *mapper)
{
    sm_wakeup_call(&mapper->wakeup, true);
    pthread_join(mapper->thread, NULL);
    sm_mission_start_free(&mapper->startup.start);
}
