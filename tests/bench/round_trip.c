/* Times plans through the C library, in turns with a bare echo. Prints microseconds, a line a
 * query.
 *
 *     bench_round_trip DAEMON ECHO ECHO_BYTES QUERIES
 *
 * QUERIES holds a start and a goal for each, as six doubles. */
#include <spheremap.h>
#include <zmq.h>

#include "common/base/clock.h"
#include "common/base/file.h"

enum {
    TURN = 50
};

typedef struct {
    double whole, planning, echo;
} timing;

static bool time_plan(spheremap_client *client, const spheremap_point ends[2], timing *took)
{
    const spheremap_paths *paths = NULL;
    const double began = sm_now();
    if (spheremap_plan(client, ends[0], &ends[1], 1, NULL, &paths) != SPHEREMAP_DONE)
        return false;
    const bool found = paths->paths[0]->status == SPHEREMAP_PATH_OK;
    took->planning = paths->paths[0]->plan_us;
    spheremap_free(paths);
    took->whole = 1e6 * (sm_now() - began);
    return found;
}

static bool time_echo(void *socket, size_t size, timing *took)
{
    char message[256] = {0};
    const double began = sm_now();
    const bool echoed = size <= sizeof message && zmq_send(socket, message, size, 0) >= 0 &&
                        zmq_recv(socket, message, size, 0) >= 0;
    took->echo = 1e6 * (sm_now() - began);
    return echoed;
}

int main(int argc, char **argv)
{
    sm_bytes queries = {0};
    sm_error error;
    spheremap_client *client = NULL;
    void *echo = zmq_socket(zmq_ctx_new(), ZMQ_REQ);
    bool good = argc == 5 && sm_file_read(argv[4], 1 << 30, &queries, &error) &&
                spheremap_connect(argv[1], &client) == SPHEREMAP_DONE &&
                zmq_connect(echo, argv[2]) == 0;
    const spheremap_point *ends = (const spheremap_point *)queries.items;
    const size_t count = queries.count / (2 * sizeof *ends);
    for (size_t first = 0; good && first + TURN <= count; first += TURN) {
        timing took[TURN] = {0};
        for (size_t i = 0; good && i < TURN; i++)
            good = time_plan(client, &ends[2 * (first + i)], &took[i]);
        for (size_t i = 0; good && i < TURN; i++)
            good = time_echo(echo, strtoul(argv[3], NULL, 10), &took[i]);
        for (size_t i = 0; good && i < TURN; i++)
            printf("[%g, %g, %g]\n", took[i].whole, took[i].planning, took[i].echo);
    }
    spheremap_close(client);
    SM_FREE(queries);
    return good ? 0 : 2;
}
