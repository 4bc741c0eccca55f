#include "client/viewer/server.h"

#include <inttypes.h>
#include <microhttpd.h>
#include <pthread.h>
#include <zlib.h>

#include "client/shell/output.h"
#include "client/shell/session.h"
#include "client/viewer/address.h"
#include "client/viewer/route.h"
#include "common/base/text.h"

enum {
    MOST_CONNECTIONS = 128,
    IDLE_SECONDS = 30,
    LEAST_TO_COMPRESS = 256,
    MOST_TRIANGLES = 20000000,
};

struct sm_server {
    sm_site site;
    struct MHD_Daemon *http;
    pthread_mutex_t asking; /* guards the site's client */
    char run[32]; /* begins every cursor, so that one from another run of the viewer is known */
};

typedef struct {
    unsigned status;
    const char *type;
    sm_bytes body;
    const char *allowed_methods;
    char cursor[64];
    bool is_whole; /* the page must forget all that came before */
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
    return (reply){.status = status, .type = type, .body = {sm_copy(body, size, 1), size, size}};
}

static reply refusal(unsigned status, const char *why)
{
    return reply_with(status, "text/plain; charset=utf-8", why, strlen(why));
}

/* Releases the JSON. */
static reply reply_with_json(json_t *value)
{
    char *text = json_dumps(value, SM_JSON_FORMAT | JSON_ENCODE_ANY);
    json_decref(value);
    const reply answer = text ? reply_with(MHD_HTTP_OK, "application/json", text, strlen(text))
                              : refusal(MHD_HTTP_BAD_GATEWAY, "The daemon's answer is garbled.\n");
    free(text);
    return answer;
}

/* An absent one leaves the value as it is. */
static bool read_number(struct MHD_Connection *connection, const char *name, double *value)
{
    const char *text = argument(connection, name);
    return !*text || sm_text_to_number(text, value);
}

static bool read_point(struct MHD_Connection *connection, const char *name, sm_vec *point)
{
    double xyz[3];
    if (!sm_text_to_numbers(argument(connection, name), xyz, 3))
        return false;
    *point = (sm_vec){xyz[0], xyz[1], xyz[2]};
    return true;
}

static bool read_camera(struct MHD_Connection *connection, sm_camera *camera)
{
    return read_number(connection, "triangles", &camera->triangles) && camera->triangles >= 0 &&
           camera->triangles <= MOST_TRIANGLES &&
           read_number(connection, "pixel", &camera->pixel) &&
           (camera->pixel == 0 ||
            (camera->pixel > 0 && read_point(connection, "eye", &camera->eye) &&
             read_point(connection, "forward", &camera->forward) &&
             read_number(connection, "half_angle", &camera->half_angle)));
}

static reply give_changes(sm_server *server, struct MHD_Connection *connection)
{
    sm_camera camera = {0};
    if (!read_camera(connection, &camera))
        return refusal(MHD_HTTP_BAD_REQUEST, "A camera is triangles, pixel, half_angle, eye=X,Y,Z "
                                             "and forward=X,Y,Z.\n");
    const char *cursor = argument(connection, "since");
    const size_t run_length = strlen(server->run);
    const bool is_ours = strncmp(cursor, server->run, run_length) == 0;
    uint64_t answer = is_ours ? strtoull(cursor + run_length, NULL, 10) : 0;
    reply changes = {.status = MHD_HTTP_OK, .type = "application/octet-stream"};
    sm_follower_note_page(server->site.follower);
    changes.is_whole = !sm_parts_write(server->site.parts, &camera, &answer, &changes.body);
    snprintf(changes.cursor, sizeof changes.cursor, "%s%" PRIu64, server->run, answer);
    return changes;
}

static reply give_room(sm_server *server, struct MHD_Connection *connection)
{
    sm_vec near;
    sm_vec centre;
    double radius = 0;
    double reach = 0;
    if (!read_point(connection, "near", &near) || !read_number(connection, "radius", &radius) ||
        !read_number(connection, "reach", &reach))
        return refusal(MHD_HTTP_BAD_REQUEST, "This takes near=X,Y,Z, a radius and a reach.\n");
    return reply_with_json(sm_parts_find_room(server->site.parts, near, radius, reach, &centre)
                               ? sm_json_point(sm_point_from(centre))
                               : json_null());
}

static spheremap_client *borrow_client(sm_server *server)
{
    pthread_mutex_lock(&server->asking);
    sm_follower_set_frame(server->site.follower, server->site.client);
    return server->site.client;
}

static void return_client(sm_server *server)
{
    pthread_mutex_unlock(&server->asking);
}

static reply give_route(sm_server *server, struct MHD_Connection *connection)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.narrows = true;
    options.smooth = *argument(connection, "smooth");
    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    options.flight = *argument(connection, "max_speed") ? &flight : NULL;
    sm_vec from;
    sm_vec to;
    if (!read_point(connection, "from", &from) || !read_point(connection, "to", &to) ||
        !read_number(connection, "r_min", &options.r_min) ||
        !read_number(connection, "xi", &options.xi) ||
        !read_number(connection, "max_speed", &flight.max_speed) ||
        !read_number(connection, "max_acceleration", &flight.max_acceleration))
        return refusal(MHD_HTTP_BAD_REQUEST,
                       "A plan takes from=X,Y,Z and to=X,Y,Z, and numbers for its settings.\n");
    json_t *route =
        sm_route_for_page(borrow_client(server), sm_point_from(from), sm_point_from(to), &options);
    return_client(server);
    return reply_with_json(route);
}

/* Returns the client too. */
static reply report_change(sm_server *server, spheremap_result result)
{
    const reply answer = result == SPHEREMAP_DONE
                             ? reply_with_json(json_true())
                             : refusal(MHD_HTTP_CONFLICT, spheremap_error(server->site.client));
    return_client(server);
    return answer;
}

static reply add_zone(sm_server *server, struct MHD_Connection *connection)
{
    spheremap_zone zone = SPHEREMAP_ZONE_INIT;
    zone.name = argument(connection, "name");
    zone.shape = SPHEREMAP_ZONE_CYLINDER;
    sm_vec centre;
    if (!read_point(connection, "centre", &centre) ||
        !read_number(connection, "radius", &zone.radius) ||
        !read_number(connection, "height", &zone.height))
        return refusal(MHD_HTTP_BAD_REQUEST,
                       "A zone takes a name, centre=X,Y,Z, a radius and a height.\n");
    zone.pose.position = sm_point_from(centre);
    return report_change(server, spheremap_add_zone(borrow_client(server), &zone, NULL));
}

static reply remove_zone(sm_server *server, struct MHD_Connection *connection)
{
    return report_change(
        server, spheremap_remove_zone(borrow_client(server), argument(connection, "name"), NULL));
}

/* Only the page may ask these. */
static const struct {
    const char *path;
    reply (*answer)(sm_server *server, struct MHD_Connection *connection);
    bool changes_daemon; /* and so is asked by POST */
} questions[] = {
    {"/changes", give_changes, false},   {"/plan", give_route, false},
    {"/room", give_room, false},         {"/add-zone", add_zone, true},
    {"/remove-zone", remove_zone, true},
};

/* Another site's page cannot set a header without asking first, and we never say yes. */
static bool is_from_our_page(struct MHD_Connection *connection)
{
    const char *origin = header(connection, "Origin");
    const char *origin_host = origin ? strstr(origin, "://") : NULL;
    return header(connection, "SphereMap-Viewer") &&
           (!origin || (origin_host && strcmp(origin_host + 3, header(connection, "Host")) == 0));
}

static reply wrong_method(const char *allowed)
{
    reply answer = refusal(MHD_HTTP_METHOD_NOT_ALLOWED, "That is not how to ask for this.\n");
    answer.allowed_methods = allowed;
    return answer;
}

static reply choose_reply(sm_server *server, struct MHD_Connection *connection, const char *method,
                          const char *path)
{
    if (!sm_host_is_ours(header(connection, "Host"), server->site.host_names))
        return refusal(MHD_HTTP_FORBIDDEN, "The viewer does not go by this name. Use its address, "
                                           "or start it with --allow-host NAME.\n");
    size_t asked = 0;
    while (asked < SM_COUNT(questions) && strcmp(path, questions[asked].path) != 0)
        asked++;
    const bool is_change = asked < SM_COUNT(questions) && questions[asked].changes_daemon;
    if (is_change && strcmp(method, "POST") != 0)
        return wrong_method("POST");
    if (!is_change && strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return wrong_method("GET, HEAD");
    if (is_change && !server->site.allows_changes)
        return refusal(MHD_HTTP_FORBIDDEN,
                       "To change zones, start the viewer with --allow-changes.\n");
    if (asked < SM_COUNT(questions))
        return is_from_our_page(connection)
                   ? questions[asked].answer(server, connection)
                   : refusal(MHD_HTTP_FORBIDDEN, "Only the viewer's own page may ask this.\n");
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
        {"SphereMap-Whole", answer.is_whole ? "1" : NULL},
        {"Allow", answer.allowed_methods},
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
    /* An answer before the whole request has come would end the connection. */
    if (!*state || *upload_size) {
        *state = server;
        *upload_size = 0;
        return MHD_YES;
    }
    return send_reply(connection, choose_reply(server, connection, method, path));
}

sm_server *sm_server_start(int socket, const sm_site *site)
{
    sm_server *server = SM_NEW(sm_server);
    server->site = *site;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(server->run, sizeof server->run, "%x%x.", (unsigned)now.tv_sec, (unsigned)now.tv_nsec);
    pthread_mutex_init(&server->asking, NULL);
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
    pthread_mutex_destroy(&server->asking);
    free(server);
}
