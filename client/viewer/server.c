#include "client/viewer/server.h"

#include <inttypes.h>
#include <microhttpd.h>
#include <pthread.h>
#include <zlib.h>

#include "client/shell/output.h"
#include "client/viewer/address.h"
#include "client/viewer/route.h"
#include "common/base/text.h"

enum {
    MOST_CONNECTIONS = 128,
    IDLE_SECONDS = 30,
    LEAST_TO_COMPRESS = 256,
};

struct sm_server {
    sm_site site;
    struct MHD_Daemon *http;
    pthread_mutex_t planning;
    char run[32]; /* begins every cursor, so that one from another run of the viewer is known */
};

typedef struct {
    unsigned status;
    const char *type;
    sm_bytes body;
    char cursor[64];
} reply;

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* Empty if it is absent. */
static const char *argument(struct MHD_Connection *connection, const char *name)
{
    const char *value = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
    return value ? value : "";
}

static reply reply_with(unsigned status, const char *type, const void *body, size_t size)
{
    return (reply){status, type, {sm_copy(body, size, 1), size, size}, ""};
}

static reply refusal(unsigned status, const char *why)
{
    return reply_with(status, "text/plain; charset=utf-8", why, strlen(why));
}

static reply give_changes(sm_server *server, struct MHD_Connection *connection)
{
    const char *cursor = argument(connection, "since");
    const size_t run_length = strlen(server->run);
    const bool is_ours = strncmp(cursor, server->run, run_length) == 0;
    reply changes = {.status = MHD_HTTP_OK, .type = "application/octet-stream"};
    sm_follower_note_page(server->site.follower);
    const uint64_t revision = sm_parts_write(
        server->site.parts, is_ours ? strtoull(cursor + run_length, NULL, 10) : 0, &changes.body);
    snprintf(changes.cursor, sizeof changes.cursor, "%s%" PRIu64, server->run, revision);
    return changes;
}

static bool read_cost(struct MHD_Connection *connection, const char *name, double *value)
{
    const char *text = argument(connection, name);
    return !*text || sm_text_to_number(text, value);
}

static reply give_route(sm_server *server, struct MHD_Connection *connection)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.narrows = true;
    options.smooth = *argument(connection, "smooth");
    double from[3];
    double to[3];
    if (!sm_text_to_numbers(argument(connection, "from"), from, 3) ||
        !sm_text_to_numbers(argument(connection, "to"), to, 3) ||
        !read_cost(connection, "r_min", &options.r_min) ||
        !read_cost(connection, "xi", &options.xi))
        return refusal(MHD_HTTP_BAD_REQUEST,
                       "A plan takes from=X,Y,Z and to=X,Y,Z, and numbers for r_min and xi.\n");
    pthread_mutex_lock(&server->planning);
    json_t *route =
        sm_route_for_page(server->site.planner, (spheremap_point){from[0], from[1], from[2]},
                          (spheremap_point){to[0], to[1], to[2]}, &options);
    pthread_mutex_unlock(&server->planning);
    char *text = json_dumps(route, SM_JSON_FORMAT);
    json_decref(route);
    const reply answer = text ? reply_with(MHD_HTTP_OK, "application/json", text, strlen(text))
                              : refusal(MHD_HTTP_BAD_GATEWAY, "The daemon's answer is garbled.\n");
    free(text);
    return answer;
}

/* Another site's page cannot set a header without asking first, and we never say yes. */
static bool is_from_our_page(struct MHD_Connection *connection)
{
    const char *origin = header(connection, "Origin");
    const char *origin_host = origin ? strstr(origin, "://") : NULL;
    return header(connection, "SphereMap-Viewer") &&
           (!origin || (origin_host && strcmp(origin_host + 3, header(connection, "Host")) == 0));
}

static reply choose_reply(sm_server *server, struct MHD_Connection *connection, const char *path)
{
    if (!sm_host_is_ours(header(connection, "Host"), server->site.host_names))
        return refusal(MHD_HTTP_FORBIDDEN, "The viewer does not go by this name. Use its address, "
                                           "or start it with --allow-host NAME.\n");
    const bool wants_changes = strcmp(path, "/changes") == 0;
    if (wants_changes || strcmp(path, "/plan") == 0) {
        if (!is_from_our_page(connection))
            return refusal(MHD_HTTP_FORBIDDEN, "Only the viewer's own page may ask this.\n");
        return wants_changes ? give_changes(server, connection) : give_route(server, connection);
    }
    const sm_page_file *file =
        *path == '/' ? sm_page_files_find(server->site.files, path[1] ? path + 1 : "index.html")
                     : NULL;
    return file ? reply_with(MHD_HTTP_OK, file->type, file->bytes.items, file->bytes.count)
                : refusal(MHD_HTTP_NOT_FOUND, "There is no such page.\n");
}

/* False if the bytes are left as they were. */
static bool deflate_in_place(sm_bytes *bytes)
{
    uLongf size = compressBound(bytes->count);
    uint8_t *packed = sm_alloc(size, 1);
    if (compress2(packed, &size, bytes->items, bytes->count, 3) != Z_OK) {
        free(packed);
        return false;
    }
    free(bytes->items);
    *bytes = (sm_bytes){packed, size, size};
    return true;
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, reply answer)
{
    const char *accepted = header(connection, "Accept-Encoding");
    const bool deflated = answer.body.count >= LEAST_TO_COMPRESS && accepted &&
                          strstr(accepted, "deflate") && deflate_in_place(&answer.body);
    const bool is_data = *answer.cursor; /* several a second, so they go without the policy */
    const char *const headers[][2] = {
        {"Content-Type", answer.type},
        {"Content-Encoding", deflated ? "deflate" : NULL},
        {"SphereMap-Cursor", is_data ? answer.cursor : NULL},
        {"Allow", answer.status == MHD_HTTP_METHOD_NOT_ALLOWED ? "GET, HEAD" : NULL},
        {"Cache-Control", "no-store"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Content-Security-Policy",
         is_data ? NULL
                 : "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                   "connect-src 'self'; base-uri 'none'; form-action 'none'; "
                   "frame-ancestors 'none'"},
    };
    struct MHD_Response *response = MHD_create_response_from_buffer(
        answer.body.count, answer.body.items, MHD_RESPMEM_MUST_FREE);
    if (!response) {
        SM_FREE(answer.body);
        return MHD_NO;
    }
    for (size_t i = 0; i < SM_COUNT(headers); i++)
        if (headers[i][1])
            MHD_add_response_header(response, headers[i][0], headers[i][1]);
    const enum MHD_Result result = MHD_queue_response(connection, answer.status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result answer_request(void *server, struct MHD_Connection *connection,
                                      const char *path, const char *method, const char *version,
                                      const char *upload, size_t *upload_size, void **state)
{
    (void)version;
    (void)upload;
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return send_reply(connection,
                          refusal(MHD_HTTP_METHOD_NOT_ALLOWED, "The viewer only reads.\n"));
    /* An answer before the whole request has come would end the connection. */
    if (!*state || *upload_size) {
        *state = server;
        *upload_size = 0;
        return MHD_YES;
    }
    return send_reply(connection, choose_reply(server, connection, path));
}

sm_server *sm_server_start(int socket, const sm_site *site)
{
    sm_server *server = SM_NEW(sm_server);
    server->site = *site;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(server->run, sizeof server->run, "%x%x.", (unsigned)now.tv_sec, (unsigned)now.tv_nsec);
    pthread_mutex_init(&server->planning, NULL);
    server->http =
        MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC,
                         0, NULL, NULL, answer_request, server, MHD_OPTION_LISTEN_SOCKET, socket,
                         MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    if (server->http)
        return server;
    free(server);
    return NULL;
}

void sm_server_stop(sm_server *server)
{
    MHD_stop_daemon(server->http);
    pthread_mutex_destroy(&server->planning);
    free(server);
}
