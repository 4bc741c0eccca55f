/* Requests to the whole service, which runs in a thread of this process with a small map. An input
 * is a few requests with SEPARATOR between them. The map is put back after any that changed it, so
 * that a finding repeats from its own file. */
#include <errno.h>
#include <pthread.h>
#include <unistd.h>
#include <zmq.h>

#include "common/wire/protocol.h"
#include "daemon/net/log.h"
#include "daemon/service/service.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/message.h"

#define SEPARATOR "<next>"
#define VOXEL 0.25

enum {
    MOST_REQUESTS = 6,
    LENGTH = 32,
    WIDTH = 16,
    HEIGHT = 12,
};

static struct {
    char folder[32], endpoint[64];
    pthread_t thread;
    int lifeline;
    void *zmq, *socket;
} service = {.folder = "/tmp/spheremap-fuzz-XXXXXX"};

static void *serve(void *unused)
{
    char *words[] = {"--listen",        service.endpoint, "--exit-on-eof",      "--resolution=0.25",
                     "--r-min=0.4",     "--d-max=1",      "--segment-radius=1", "--merge-radius=2",
                     "--update-rate=0", "--max-range=5",  "--memory-limit=1"};
    sm_settings settings;
    sm_error error;
    REQUIRE(sm_settings_parse(&settings, SM_COUNT(words), words, &error));
    sm_log_set_quiet(true);
    REQUIRE(sm_service_run(&settings, SM_COUNT(words), words) == 0);
    sm_settings_free(&settings);
    return unused;
}

static void check_paths(const pb_plan_reply *plan)
{
    for (size_t i = 0; i < plan->n_paths; i++) {
        const pb_path *path = plan->paths[i];
        REQUIRE(path->status == PB(PATH__STATUS__OK) ? isfinite(path->cost) && path->cost >= 0
                                                     : path->n_points == 0);
        for (size_t k = 0; k < path->n_points; k++)
            REQUIRE(isfinite(path->points[k]));
    }
}

/* The fuzzer's own timer interrupts system calls, and ends the run if no reply ever comes. */
static const pb_reply *ask(sm_arena *arena, const void *data, size_t size)
{
    zmq_msg_t message;
    zmq_msg_init(&message);
    while (zmq_send(service.socket, data, size, 0) < 0)
        REQUIRE(errno == EINTR);
    while (zmq_msg_recv(&message, service.socket, 0) < 0)
        REQUIRE(errno == EINTR);
    const pb_reply *reply = sm_arena_unpack(arena, PB_TYPE(reply), zmq_msg_data(&message),
                                            zmq_msg_size(&message), SIZE_MAX / 2);
    zmq_msg_close(&message);
    REQUIRE(reply && reply->body_case != PB(REPLY__BODY__NOT_SET));
    REQUIRE(message_is_utf8(&reply->base));
    if (reply->body_case == PB(REPLY__BODY_PLAN))
        check_paths(reply->plan);
    if (reply->body_case == PB(REPLY__BODY_ERROR))
        REQUIRE(reply->error->message[0]);
    return reply;
}

static void require_answer(sm_arena *arena, pb_request *request)
{
    request->protocol_version = SM_PROTOCOL_VERSION;
    uint8_t *data = sm_arena_alloc(arena, protobuf_c_message_get_packed_size(&request->base), 1);
    const pb_reply *reply = ask(arena, data, protobuf_c_message_pack(&request->base, data));
    if (reply->body_case == PB(REPLY__BODY_ERROR))
        fprintf(stderr, "%s\n", reply->error->message);
    REQUIRE(reply->body_case != PB(REPLY__BODY_ERROR));
}

static void wait_for(sm_arena *arena, uint64_t sequence)
{
    pb_request *request = PB_NEW(arena, request);
    request->after_sequence = sequence;
    request->body_case = PB(REQUEST__BODY_ZONES);
    request->zones = PB_NEW(arena, zones_request);
    require_answer(arena, request);
}

/* Two rooms with a door between them, and one end that is open to the unknown. */
static pb_box_input *rooms(sm_arena *arena)
{
    pb_box_input *box = PB_NEW(arena, box_input);
    box->corner = sm_pb_point(arena, 0, 0, 0);
    box->resolution = VOXEL;
    box->size_x = LENGTH;
    box->size_y = WIDTH;
    box->size_z = HEIGHT;
    box->voxels.len = (size_t)LENGTH * WIDTH * HEIGHT;
    uint8_t *voxel = box->voxels.data = sm_arena_alloc(arena, box->voxels.len, 1);
    const sm_box all = {{0, 0, 0}, {LENGTH - 1, WIDTH - 1, HEIGHT - 1}};
    const sm_box inside = {{1, 1, 1}, {LENGTH - 1, WIDTH - 2, HEIGHT - 2}};
    SM_EACH_IN_BOX (at, all)
        *voxel++ = sm_box_holds(inside, at) && (at.x != LENGTH / 2 || at.y > WIDTH / 2)
                       ? SM_FREE
                       : SM_OCCUPIED;
    return box;
}

static void restore_map(sm_arena *arena)
{
    pb_request *request = PB_NEW(arena, request);
    request->body_case = PB(REQUEST__BODY_INPUT);
    pb_input_request *input = request->input = PB_NEW(arena, input_request);
    input->kind_case = PB(INPUT_REQUEST__KIND_RESET);
    input->reset = PB_NEW(arena, reset_input);
    input->wait = true;
    require_answer(arena, request);
    input->kind_case = PB(INPUT_REQUEST__KIND_DEFAULTS);
    input->defaults = sm_pb_costs(arena, 0.4, 1, 7);
    require_answer(arena, request);
    input->kind_case = PB(INPUT_REQUEST__KIND_BOX);
    input->box = rooms(arena);
    require_answer(arena, request);
}

/* A clean stop lets the sanitizer tell leaks from what is in use. */
static void stop(void)
{
    zmq_close(service.socket);
    zmq_ctx_term(service.zmq);
    close(service.lifeline);
    pthread_join(service.thread, NULL);
    rmdir(service.folder);
}

static void start(sm_arena *arena)
{
    int lifeline[2];
    REQUIRE(mkdtemp(service.folder) && pipe(lifeline) == 0 && dup2(lifeline[0], STDIN_FILENO) == 0);
    service.lifeline = lifeline[1];
    snprintf(service.endpoint, sizeof service.endpoint, "ipc://%s/socket", service.folder);
    REQUIRE(pthread_create(&service.thread, NULL, serve, NULL) == 0);
    service.zmq = zmq_ctx_new();
    service.socket = zmq_socket(service.zmq, ZMQ_REQ);
    REQUIRE(zmq_connect(service.socket, service.endpoint) == 0);
    atexit(stop);
    restore_map(arena);
}

static size_t size_of_first(const uint8_t *data, size_t size)
{
    const uint8_t *next = memmem(data, size, SEPARATOR, strlen(SEPARATOR));
    return next ? (size_t)(next - data) : size;
}

/* Changes fields of one request. Returns the new size, or 0 if that could not be done. */
static size_t mutate_fields(uint8_t *data, size_t size, size_t room, sm_random *random)
{
    size_t begin = 0;
    size_t end = size_of_first(data, size);
    while (end < size && sm_random_int(random, 0, 1)) {
        begin = end + strlen(SEPARATOR);
        end = begin + size_of_first(data + begin, size - begin);
    }
    sm_arena arena = {0};
    ProtobufCMessage *request =
        sm_arena_unpack(&arena, PB_TYPE(request), data + begin, end - begin, 1 << 20);
    size_t total = 0;
    if (request) {
        message_mutate(request, &arena, random);
        const size_t packed = protobuf_c_message_get_packed_size(request);
        if (size - (end - begin) + packed <= room) {
            memmove(data + begin + packed, data + end, size - end);
            total = size - (end - begin) + protobuf_c_message_pack(request, data + begin);
        }
    }
    sm_arena_free(&arena);
    return total;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    sm_random random = {seed};
    const size_t mutated = seed % 4 ? mutate_fields(data, size, room, &random) : 0;
    return mutated ? mutated : LLVMFuzzerMutate(data, size, room);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sm_arena arena = {0};
    if (!service.socket)
        start(&arena);
    bool has_changed = false;
    for (size_t count = 0, at = 0; at <= size && count < MOST_REQUESTS; count++) {
        const size_t length = size_of_first(data + at, size - at);
        const pb_reply *reply = ask(&arena, data + at, length);
        if (reply->body_case == PB(REPLY__BODY_INPUT)) {
            wait_for(&arena, reply->input->sequence);
            has_changed = true;
        }
        at += length + strlen(SEPARATOR);
    }
    if (has_changed)
        restore_map(&arena);
    sm_arena_free(&arena);
    return 0;
}
