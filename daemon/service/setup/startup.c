#include "daemon/service/setup/startup.h"

#include <sodium.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/formats/map_file.h"
#include "daemon/net/log.h"
#include "daemon/service/setup/open_space.h"

#define WAY_OUT "or add --new-mission, which keeps the stored one in a file of its own"

/* Empty if the kernel will not say, and then every start counts as a reboot. */
static sm_boot_id this_boot(void)
{
    sm_boot_id boot = {""};
    sm_bytes bytes = {0};
    if (sm_file_read("/proc/sys/kernel/random/boot_id", 100, &bytes, &(sm_error){0}))
        snprintf(boot.text, sizeof boot.text, "%s", sm_text_trim((char *)bytes.items));
    SM_FREE(bytes);
    return boot;
}

/* Of the file, and of the settings that change what it means. */
static bool take_fingerprint(const sm_settings *settings, sm_fingerprint *fingerprint,
                             sm_error *error)
{
    struct stat status;
    if (stat(settings->map_file, &status) == 0 && !S_ISREG(status.st_mode))
        return SM_FAIL(error, "%s: with --state-dir, --map must be a plain file",
                       settings->map_file);
    sm_bytes bytes = {0};
    if (!sm_file_read(settings->map_file, SM_CLOUD_MAX_FILE, &bytes, error))
        return false;
    sm_bytes_append(&bytes, settings->origin.items, settings->origin.count * sizeof(sm_vec));
    sm_bytes_append(&bytes, &settings->unknown_is_free, 1);
    sm_bytes_append(&bytes, settings->inside.items, settings->inside.count * sizeof(sm_vec));
    if (settings->inside_track)
        sm_bytes_append(&bytes, settings->inside_track, strlen(settings->inside_track));
    crypto_generichash(fingerprint->bytes, SM_FINGERPRINT_SIZE, bytes.items, bytes.count, NULL, 0);
    SM_FREE(bytes);
    return true;
}

static bool is_other_resolution(double given, double resolution)
{
    return fabs(given / resolution - 1) > 1e-6;
}

static bool check_no_clash(const sm_mission_record *stored, const sm_settings *settings,
                           sm_error *error)
{
    if (is_other_resolution(settings->engine.map.resolution, stored->resolution))
        return SM_FAIL(error,
                       "the mission in %s has voxels of %g m, but --resolution is %g; leave that "
                       "out, " WAY_OUT,
                       settings->state_dir, stored->resolution, settings->engine.map.resolution);
    if (!settings->map_file)
        return true;
    sm_fingerprint given;
    /* The stored map holds all that the file gave, and the robot may need it to get home. */
    if (!take_fingerprint(settings, &given, error)) {
        sm_log_warning("%s; going on with the stored mission", error->text);
        return true;
    }
    return memcmp(&given, &stored->prior_map, sizeof given) == 0 ||
           SM_FAIL(error,
                   "the mission in %s did not begin with %s as it is now, or with this --origin, "
                   "--inside and --unknown-is-free; leave out --map, " WAY_OUT,
                   settings->state_dir, settings->map_file);
}

static bool has_only_bands(const sm_mission_record *mission, const sm_stored *stored)
{
    bool has_place = stored->voxels.blocks.count || mission->has_home || mission->has_takeoff;
    for (size_t i = 0; i < mission->zone_count; i++)
        has_place |= mission->zones[i].shape != SM_ZONE_BAND;
    return !has_place;
}

static void resume(sm_startup *startup, sm_stored *stored, const sm_settings *settings)
{
    sm_mission_record *mission = &startup->start.record;
    const sm_boot_id boot = this_boot();
    /* Odometry begins afresh with the computer, and most often under its old name. */
    if (settings->fixed_frame)
        mission->frames.is_in_doubt = false;
    else if (!*boot.text || strcmp(boot.text, mission->boot.text) != 0)
        sm_frames_doubt(&mission->frames);
    mission->boot = boot;
    mission->frames.has_only_height = has_only_bands(mission, stored);
    startup->start.is_restored = true;
    startup->map_file = NULL;
    startup->start.voxels = stored->voxels;
    startup->start.seen = stored->seen;
    startup->start.pages = stored->pages;
    stored->voxels = stored->seen = (sm_voxels){0};
    stored->pages = (sm_pages){0};
    startup->start.voxels.resolution = mission->resolution;
}

static bool begin_afresh(sm_startup *startup, const sm_settings *settings, sm_error *error)
{
    free((void *)startup->start.record.zones);
    startup->start.record = (sm_mission_record){.boot = this_boot()};
    return !settings->map_file ||
           take_fingerprint(settings, &startup->start.record.prior_map, error);
}

bool sm_startup_choose(sm_startup *startup, const sm_settings *settings, sm_error *error)
{
    *startup = (sm_startup){.map_file = settings->map_file};
    if (!settings->state_dir)
        return true;
    sm_stored stored = {0};
    sm_mission_record *mission = &startup->start.record;
    bool good = (startup->store = sm_store_open(settings->state_dir, &stored, error));
    bool has_mission = good && stored.mission.count;
    if (has_mission && !sm_mission_decode(&stored.mission, sm_now(), mission)) {
        sm_store_distrust(startup->store, "its mission makes no sense");
        has_mission = false;
    }
    has_mission &= sm_mission_has_content(mission, stored.voxels.blocks.count);
    if (has_mission && !settings->new_mission) {
        good = check_no_clash(mission, settings, error);
        resume(startup, &stored, settings);
    } else {
        good = good && begin_afresh(startup, settings, error);
    }
    sm_stored_free(&stored);
    if (!good && startup->store)
        sm_store_close(startup->store, &(sm_error){0});
    if (!good)
        sm_mission_start_free(&startup->start);
    return good;
}

bool sm_startup_needs_map(const sm_settings *settings)
{
    return !settings->map_file || !settings->state_dir || settings->new_mission ||
           access(settings->map_file, R_OK) == 0 || !sm_store_exists(settings->state_dir);
}

static bool read_map(sm_startup *startup, const sm_settings *settings, sm_error *error)
{
    const char *file = startup->map_file;
    sm_mission_record *mission = &startup->start.record;
    sm_map_file prior = {0};
    const double per_block = sm_bytes_per_block(settings->state_dir);
    const size_t most = (size_t)(sm_settings_memory_bytes(&settings->engine) / per_block);
    /* A smaller file is read to its end, so that the refusal can say what it needs. */
    if (!sm_map_file_read_within(file, sm_settings_resolution(settings),
                                 most > SM_MAX_BLOCKS ? most : SM_MAX_BLOCKS, &prior, error))
        return false;
    if (prior.rounding > 0)
        sm_log_caution(
            "%s: its coordinates were rounded to %.2g m, so walls are thickened by as much", file,
            prior.rounding);
    startup->start.voxels = prior.voxels;
    mission->frames.has_origin = true;
    mission->frames.origin =
        settings->origin.count ? sm_add(prior.origin, settings->origin.items[0]) : prior.origin;
    mission->unknown_is_free = settings->unknown_is_free;
    mission->cloud_points = prior.point_count;
    if (!sm_open_space_add(&startup->start, settings, error))
        return false;
    const size_t blocks = startup->start.voxels.blocks.count;
    if (blocks > most)
        return SM_FAIL(error, "%s has %zu blocks, which need a --memory-limit of %zu MB, not %g",
                       file, blocks, (blocks * (size_t)per_block >> 20) + 1,
                       settings->engine.memory_limit);
    return !is_other_resolution(settings->engine.map.resolution,
                                startup->start.voxels.resolution) ||
           SM_FAIL(error, "%s has voxels of %g m, but --resolution is %g", file,
                   startup->start.voxels.resolution, settings->engine.map.resolution);
}

bool sm_startup_read(sm_startup *startup, const sm_settings *settings, sm_error *error)
{
    sm_mission_start *start = &startup->start;
    start->is_from_file = startup->map_file;
    if (startup->map_file && !read_map(startup, settings, error))
        return false;
    if (!startup->map_file && !start->is_restored)
        start->voxels.resolution = sm_settings_resolution(settings);
    return sm_mission_start_fit(start, &settings->engine, error);
}
