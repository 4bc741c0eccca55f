#include "tests/engine/fixture.h"

#include "daemon/service/setup/startup.h"

rig *rig_create(const char *flags, const sm_host *host)
{
    rig *test = SM_NEW(rig);
    SM_ARRAY(char *) words = {0};
    test->flags = sm_copy_text(flags);
    for (char *rest = test->flags; rest && *rest;)
        SM_PUSH(words, strsep(&rest, " "));
    sm_error error;
    sm_startup startup;
    if (!sm_settings_parse(&test->settings, (int)words.count, words.items, &error) ||
        !sm_startup_choose(&startup, &test->settings, &error) ||
        !sm_startup_read(&startup, &test->settings, &error))
        fail_msg("%s", error.text);
    SM_FREE(words);
    test->engine = sm_engine_create(&test->settings.engine, &(sm_team_identity){0},
                                    host ? host : &(sm_host){0}, test->now);
    assert_true(sm_engine_load(test->engine, &startup.start, test->now));
    return test;
}

void rig_destroy(rig *test)
{
    sm_engine_destroy(test->engine);
    sm_settings_free(&test->settings);
    sm_arena_free(&test->arena);
    free(test->flags);
    free(test);
}

const pb_reply *rig_ask(rig *test, const pb_request *request)
{
    const pb_reply *reply = sm_engine_ask(test->engine, request, test->now, &test->arena);
    if (reply->body_case == PB(REPLY__BODY_ERROR))
        fail_msg("refused: %s", reply->error->message);
    return reply;
}

const pb_error *rig_refusal(rig *test, const pb_request *request)
{
    const pb_reply *reply = sm_engine_ask(test->engine, request, test->now, &test->arena);
    assert_int_equal(reply->body_case, PB(REPLY__BODY_ERROR));
    return reply->error;
}

static pb_point *point(rig *test, sm_vec at)
{
    return sm_pb_point(&test->arena, at.x, at.y, at.z);
}

pb_request *rig_free_space(rig *test, sm_vec low, sm_vec high)
{
    pb_request *request = RIG_INPUT(test, clear, CLEAR, clear_input);
    request->input->clear->low = point(test, low);
    request->input->clear->high = point(test, high);
    request->input->clear->as_free = request->input->wait = true;
    return request;
}

pb_request *rig_sphere_zone(rig *test, const char *name, sm_vec centre, double radius)
{
    pb_request *request = RIG_INPUT(test, zone, ZONE, zone);
    pb_zone *zone = request->input->zone;
    zone->name = sm_arena_text(&test->arena, name);
    zone->shape = PB(ZONE__SHAPE__SPHERE);
    zone->pose = sm_pb_pose(&test->arena, &(sm_pose){centre, .rotation.w = 1});
    zone->radius = radius;
    return request;
}

pb_request *rig_correction(rig *test, double first_stamp, const sm_pose *poses, size_t count)
{
    pb_request *request = RIG_INPUT(test, correction, CORRECTION, correction_input);
    Spheremap__V1__CorrectionInput *correction = request->input->correction;
    correction->stamps = SM_ARENA_ARRAY(&test->arena, double, count);
    for (size_t i = 0; i < count; i++)
        correction->stamps[i] = first_stamp + (double)i;
    correction->poses =
        memcpy(SM_ARENA_ARRAY(&test->arena, sm_pose, count), poses, count * sizeof *poses);
    correction->n_stamps = count;
    correction->n_poses = 7 * count;
    return request;
}

pb_request *rig_plan(rig *test, sm_vec start, sm_vec goal)
{
    pb_request *request = RIG_REQUEST(test, plan, PLAN, plan_request);
    request->plan->start = point(test, start);
    request->plan->goals = SM_ARENA_ARRAY(&test->arena, pb_point *, 1);
    request->plan->goals[request->plan->n_goals++] = point(test, goal);
    return request;
}

const pb_status_reply *rig_status(rig *test)
{
    return rig_ask(test, RIG_REQUEST(test, status, STATUS, status_request))->status;
}
