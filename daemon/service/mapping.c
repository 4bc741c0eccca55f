#include "daemon/service/mapping.h"

#include <pthread.h>

#include "common/clock.h"
#include "common/octomap.h"
#include "daemon/map/mapper.h"
#include "daemon/service/log.h"

struct sm_mapping {
    const sm_settings *settings;
    void (*changed)(void *);
    void *context;
    pthread_t thread;
    sm_mapper *mapper;

    pthread_mutex_t mutex; /* guards the rest, and is never held for long */
    sm_view view;
    bool stopping, failed;
    sm_error failure;
};

static bool note_progress(void *context, sm_stage stage, double done)
{
    /* Roughly where each stage begins in a load; reading the file comes first. */
    static const double begins[SM_STAGE_COUNT + 1] = {0.2, 0.55, 0.78, 0.93, 0.95, 0.98, 1};
    sm_mapping *mapping = context;
    pthread_mutex_lock(&mapping->mutex);
    mapping->view.stage = sm_stage_name(stage);
    mapping->view.progress = begins[stage] + done * (begins[stage + 1] - begins[stage]);
    const bool go_on = !mapping->stopping;
    pthread_mutex_unlock(&mapping->mutex);
    return go_on;
}

static bool create_mapper(sm_mapping *mapping, const sm_voxels *prior, sm_error *error)
{
    const sm_settings *settings = mapping->settings;
    sm_map_settings map = settings->map;
    if (settings->map_file && fabs(map.resolution / prior->resolution - 1) > 1e-6)
        return SM_FAIL(error, "%s has voxels of %g m, but --resolution is %g", settings->map_file,
                       prior->resolution, map.resolution);
    if (settings->map_file)
        map.resolution = prior->resolution;
    else if (isnan(map.resolution))
        map.resolution = SM_DEFAULT_RESOLUTION;
    sm_model model;
    if (!sm_model_init(&model, &map, error))
        return false;
    mapping->mapper = sm_mapper_create(&model, sm_best_kernels());
    sm_mapper_put_voxels(mapping->mapper, prior);
    return true;
}

static bool load(sm_mapping *mapping, sm_error *error)
{
    const char *file = mapping->settings->map_file;
    const double began = sm_now();
    sm_voxels prior = {0};
    const bool read = (!file || sm_octomap_read_file(file, &prior, error)) &&
                      create_mapper(mapping, &prior, error);
    sm_voxels_free(&prior);
    if (!read || !file)
        return read;
    if (sm_mapper_update(mapping->mapper, &(sm_observer){note_progress, mapping}) &&
        !mapping->settings->quiet) {
        const sm_map *map = sm_snapshot_map(sm_mapper_snapshot(mapping->mapper));
        sm_log("%s: %u spheres in %u segments, ready in %.2f s", file, map->spheres.count,
               map->segments.count, sm_now() - began);
    }
    return true;
}

static void *run(void *context)
{
    sm_mapping *mapping = context;
    sm_error error;
    const bool loaded = load(mapping, &error);
    pthread_mutex_lock(&mapping->mutex);
    if (loaded)
        mapping->view = (sm_view){sm_snapshot_retain(sm_mapper_snapshot(mapping->mapper)), 1, ""};
    else
        mapping->failure = error;
    mapping->failed = !loaded;
    pthread_mutex_unlock(&mapping->mutex);
    mapping->changed(mapping->context);
    return NULL;
}

sm_mapping *sm_mapping_start(const sm_settings *settings, void (*changed)(void *), void *context)
{
    sm_mapping *mapping = SM_NEW(sm_mapping);
    *mapping = (sm_mapping){
        .settings = settings, .changed = changed, .context = context, .view.stage = "reading"};
    pthread_mutex_init(&mapping->mutex, NULL);
    if (pthread_create(&mapping->thread, NULL, run, mapping) != 0) {
        sm_log("cannot start the mapper's thread");
        abort();
    }
    return mapping;
}

void sm_mapping_stop(sm_mapping *mapping)
{
    pthread_mutex_lock(&mapping->mutex);
    mapping->stopping = true;
    pthread_mutex_unlock(&mapping->mutex);
    pthread_join(mapping->thread, NULL);
    sm_snapshot_release(mapping->view.snapshot);
    if (mapping->mapper)
        sm_mapper_destroy(mapping->mapper);
    pthread_mutex_destroy(&mapping->mutex);
    free(mapping);
}

sm_view sm_mapping_view(sm_mapping *mapping)
{
    pthread_mutex_lock(&mapping->mutex);
    const sm_view view = mapping->view;
    if (view.snapshot)
        sm_snapshot_retain(view.snapshot);
    pthread_mutex_unlock(&mapping->mutex);
    return view;
}

bool sm_mapping_has_failed(sm_mapping *mapping, sm_error *error)
{
    pthread_mutex_lock(&mapping->mutex);
    const bool failed = mapping->failed;
    *error = mapping->failure;
    pthread_mutex_unlock(&mapping->mutex);
    return failed;
}
