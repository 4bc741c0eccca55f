/* Cold blocks and the shelf: they save memory, and change no answer. */
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/sense/intake.h"
#include "daemon/store/shelf_file.h"
#include "tests/engine/fixture.h"

enum {
    MEGABYTE = 1 << 20,
    PIECE = 4096,
};

typedef struct {
    char folder[32];
    sm_shelf *shelf;
} desk;

static int set_up(void **state)
{
    desk *own = *state = SM_NEW(desk);
    strcpy(own->folder, "/tmp/spheremap-test-XXXXXX");
    own->shelf = mkdtemp(own->folder) ? sm_shelf_file_create(own->folder, &(sm_error){0}) : NULL;
    return !own->shelf;
}

/* The shelf asserts that all has been dropped, and it must leave no file behind. */
static int tear_down(void **state)
{
    desk *own = *state;
    sm_shelf_file_destroy(own->shelf);
    const int failed = rmdir(own->folder);
    free(own);
    return failed;
}

#define EVENTUALLY(condition)                                                                      \
    for (int waits = 0; !(condition); waits++, usleep(2000))                                       \
    assert_true(waits < 30000)

static const void *put_piece(sm_shelf *shelf, size_t number)
{
    uint8_t piece[PIECE];
    memset(piece, (int)(number % 251), sizeof piece);
    return shelf->put(shelf, piece, sizeof piece);
}

static void assert_piece(const uint8_t *piece, size_t number)
{
    assert_true(piece[0] == number % 251 && memcmp(piece, piece + 1, PIECE - 1) == 0);
}

static void room_that_is_dropped_is_used_again(void **state)
{
    enum {
        EACH = MEGABYTE / PIECE,
        PIECES = 2 * EACH + 1
    };
    sm_shelf *shelf = ((desk *)*state)->shelf;
    const void *pieces[PIECES];
    for (size_t i = 0; i < PIECES; i++)
        pieces[i] = put_piece(shelf, i);
    EVENTUALLY(shelf->use(shelf, NULL).on_disk == 2 * (size_t)MEGABYTE);
    for (size_t i = 0; i < PIECES; i++)
        assert_piece(pieces[i], i);
    for (size_t i = 1; i < EACH; i++)
        shelf->drop(shelf, pieces[i]);
    assert_true(shelf->is_stranded(shelf, pieces[0]) && !shelf->is_stranded(shelf, pieces[EACH]));
    shelf->drop(shelf, pieces[0]);
    EVENTUALLY(shelf->use(shelf, NULL).on_disk == MEGABYTE);
    const void *first = pieces[0];
    for (size_t i = 0; i < EACH; i++)
        pieces[i] = put_piece(shelf, i + 7);
    assert_ptr_equal(pieces[EACH - 1], first);
    for (size_t i = 0; i < PIECES; i++) {
        assert_piece(pieces[i], i < EACH ? i + 7 : i);
        shelf->drop(shelf, pieces[i]);
    }
}

static void a_failing_disk_loses_nothing(void **state)
{
    const desk *own = *state;
    sm_shelf *shelf = own->shelf;
    assert_int_equal(rmdir(own->folder), 0);
    SM_ARRAY(const void *) pieces = {0};
    for (const void *piece; (piece = put_piece(shelf, pieces.count));)
        SM_PUSH(pieces, piece);
    assert_at_most(pieces.count * PIECE, 8.0 * MEGABYTE);
    assert_false(shelf->wait_for_room(shelf));
    sm_error failure;
    EVENTUALLY(shelf->use(shelf, &failure).is_refusing && failure.text[0]);
    assert_mentions(failure.text, own->folder);

    assert_int_equal(mkdir(own->folder, 0700), 0);
    EVENTUALLY(shelf->use(shelf, &failure).on_disk && !failure.text[0]);
    for (size_t i = 0; i < pieces.count; i++) {
        assert_piece(pieces.items[i], i);
        shelf->drop(shelf, pieces.items[i]);
    }
    SM_FREE(pieces);
}

static void a_map_has_no_most_blocks(void **state)
{
    world nothing = world_room(SM_EMPTY_BOX);
    sm_mapper *mapper = mapper_for(&nothing, settings_for(0.5, 2, 7));
    sm_sensed sensed;
    sm_sensed_init(&sensed, &nothing.voxels);
    const sm_id_set none = {0};
    const sm_cooling cooling = {sm_mapper_draft(mapper), &none, 0};
    for (int i = 0; i <= SM_MAX_BLOCKS; i++) {
        assert_true(sm_sensed_number(&sensed, (sm_cell){i % 512, i / 512, 0}) == (uint32_t)i);
        if (i % 64 == 0)
            sm_sensed_cool(&sensed, &cooling);
    }
    assert_at_most(sm_sensed_bytes(&sensed), 100.0 * SM_MAX_BLOCKS);
    sm_sensed_free(&sensed);
    sm_mapper_destroy(mapper);
}

enum {
    SCANS = 90,
    TURNS = 72,
    CLIMBS = 36,
};

#define STRIDE 1.5

/* A rough tunnel along x, about 4 m across each way. */
static pb_request *scan_at(rig *test, int number, double x)
{
    pb_request *request = RIG_INPUT(test, scan, SCAN, scan_input);
    float *points = SM_ARENA_ARRAY(&test->arena, float, 3 * (size_t)TURNS * CLIMBS);
    sm_random random = {(uint64_t)number};
    size_t count = 0;
    for (int ray = 0; ray < TURNS * CLIMBS; ray++) {
        const int turn = ray / CLIMBS;
        const double roll = 2 * M_PI * (turn + 0.37 * number) / TURNS;
        const double along = 2 * tan(2.9 * ((ray % CLIMBS + 0.5) / CLIMBS - 0.5));
        const double reach = 2 + sm_random_between(&random, 0, 0.04) + 0.2 * sin(x + along);
        points[count++] = (float)along;
        points[count++] = (float)(reach * cos(roll));
        points[count++] = (float)(reach * sin(roll));
    }
    request->input->scan->points = (ProtobufCBinaryData){count * sizeof(float), (uint8_t *)points};
    request->input->scan->sensor = sm_pb_pose(&test->arena, &(sm_pose){{x, 0, 0}, {.w = 1}});
    request->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
    request->input->stamp = number;
    request->input->wait = true;
    return request;
}

/* Moves the scans of the way out. */
static pb_request *bend(rig *test)
{
    sm_pose poses[SCANS];
    for (int i = 0; i < SCANS; i++)
        poses[i] = (sm_pose){{STRIDE * i, i < 12 ? 0.03 * (12 - i) : 0, 0}, {.w = 1}};
    pb_request *request = rig_correction(test, 0, poses, SCANS);
    request->input->wait = true;
    return request;
}

static void ask_both(rig *const twins[2], const pb_request *request)
{
    for (int i = 0; i < 2; i++)
        rig_ask(twins[i], request);
}

/* Returns whether there is a way. */
static bool assert_same_answers(rig *const twins[2], double far)
{
    pb_request *plan = rig_plan(twins[0], (sm_vec){3, 0, 0}, (sm_vec){far, 0, 0});
    plan->plan->smooth = true;
    const pb_request *voxels = RIG_REQUEST(twins[0], occupancy, OCCUPANCY, occupancy_request);
    const pb_path *paths[2];
    ProtobufCBinaryData trees[2];
    for (int i = 0; i < 2; i++) {
        paths[i] = rig_ask(twins[i], plan)->plan->paths[0];
        trees[i] = rig_ask(twins[i], voxels)->occupancy->octomap;
    }
    assert_int_equal(trees[0].len, trees[1].len);
    assert_memory_equal(trees[0].data, trees[1].data, trees[0].len);
    assert_true(paths[0]->status == paths[1]->status && paths[0]->cost == paths[1]->cost &&
                paths[0]->min_clearance == paths[1]->min_clearance);
    assert_int_equal(rig_status(twins[0])->edges, rig_status(twins[1])->edges);
    assert_int_equal(rig_status(twins[0])->blocks_refused, 0);
    return paths[0]->status == PB(PATH__STATUS__OK);
}

static void answers_are_the_same_as_with_no_limit(void **state)
{
    sm_shelf *shelf = ((desk *)*state)->shelf;
    rig *const twins[2] = {rig_create("--r-min 0.5 --memory-limit 2", &(sm_host){.shelf = shelf}),
                           rig_create("--r-min 0.5", NULL)};
    const double far = STRIDE * (SCANS - 2);
    for (int i = 0; i < SCANS; i++)
        ask_both(twins, scan_at(twins[0], i, STRIDE * i));
    assert_true(assert_same_answers(twins, far));
    assert_at_most(rig_status(twins[0])->health->map_bytes, 1.5 * MEGABYTE);
    assert_true(rig_status(twins[1])->health->map_bytes > 2 * (size_t)MEGABYTE);

    ask_both(twins, bend(twins[0]));
    assert_true(assert_same_answers(twins, far));
    for (int i = 0; i < 8; i++)
        ask_both(twins, scan_at(twins[0], SCANS + i, 30 + STRIDE * i));
    assert_true(assert_same_answers(twins, far));
    ask_both(twins, rig_sphere_zone(twins[0], "stop", (sm_vec){20, 0, 0}, 4));
    assert_false(assert_same_answers(twins, far));
    for (int i = 0; i < 2; i++)
        rig_destroy(twins[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(room_that_is_dropped_is_used_again, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_failing_disk_loses_nothing, set_up, tear_down),
        cmocka_unit_test(a_map_has_no_most_blocks),
        cmocka_unit_test_setup_teardown(answers_are_the_same_as_with_no_limit, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
