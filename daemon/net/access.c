#include "daemon/net/access.h"

#include <errno.h>
#include <stdatomic.h>

#include "common/base/threads.h"
#include "daemon/net/log.h"

/* The frames of a ZAP request (ZeroMQ RFC 27). */
enum {
    ZAP_VERSION,
    ZAP_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_IDENTITY,
    ZAP_MECHANISM,
    ZAP_KEY,
    ZAP_FRAMES,
};

struct sm_access {
    const char *list_file; /* NULL if there are no keys */
    sm_key secret;
    void *socket;
    pthread_t thread;
    _Atomic uint64_t refusals;
    pthread_mutex_t mutex; /* guards the list */
    sm_keys allowed;
};

bool sm_access_reload(sm_access *access, sm_error *error)
{
    sm_keys keys = {0};
    const bool good =
        !access->list_file || sm_keys_read(access->list_file, SM_PUBLIC_KEY, &keys, error);
    pthread_mutex_lock(&access->mutex);
    sm_keys old = good ? access->allowed : keys;
    access->allowed = good ? keys : access->allowed;
    pthread_mutex_unlock(&access->mutex);
    SM_FREE(old);
    return good;
}

sm_access *sm_access_create(const char *key_file, const char *list_file, sm_error *error)
{
    sm_access *access = SM_NEW(sm_access);
    pthread_mutex_init(&access->mutex, NULL);
    access->list_file = list_file;
    if (!key_file || (sm_key_read(key_file, SM_SECRET_KEY, &access->secret, error) &&
                      sm_access_reload(access, error)))
        return access;
    sm_access_destroy(access);
    return NULL;
}

static bool is_listed(sm_access *access, const char *key)
{
    bool listed = false;
    pthread_mutex_lock(&access->mutex);
    SM_EACH (allowed, access->allowed)
        listed |= strcmp(allowed->text, key) == 0;
    pthread_mutex_unlock(&access->mutex);
    access->refusals += !listed;
    return listed;
}

/* False once the context ends. */
static bool answer_one(sm_access *access)
{
    char frames[ZAP_FRAMES][256] = {0};
    int sizes[ZAP_FRAMES] = {0};
    for (int i = 0, more = 1; more; i++) {
        const int at = i < ZAP_FRAMES ? i : ZAP_FRAMES - 1;
        while ((sizes[at] = zmq_recv(access->socket, frames[at], sizeof frames[at] - 1, 0)) < 0)
            if (errno != EINTR)
                return false;
        zmq_getsockopt(access->socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    sm_key key = {""};
    if (strcmp(frames[ZAP_MECHANISM], "CURVE") == 0 && sizes[ZAP_KEY] == 32)
        zmq_z85_encode(key.text, (const uint8_t *)frames[ZAP_KEY], 32);
    const bool admitted = is_listed(access, key.text);
    if (!admitted)
        sm_log_warning("refused %s: its key %s is not in %s", frames[ZAP_ADDRESS], key.text,
                       access->list_file);
    /* The key becomes the user's id, which every later message of that connection carries. */
    const char *const reply[] = {"1.0", frames[ZAP_ID], admitted ? "200" : "400", "", key.text, ""};
    for (size_t i = 0; i < SM_COUNT(reply); i++)
        zmq_send(access->socket, reply[i], strlen(reply[i]),
                 i + 1 < SM_COUNT(reply) ? ZMQ_SNDMORE : 0);
    return true;
}

static void *run(void *context)
{
    sm_access *access = context;
    while (answer_one(access))
        continue;
    zmq_close(access->socket);
    return NULL;
}

void sm_access_start(sm_access *access, void *zmq)
{
    if (!access->list_file)
        return;
    access->socket = zmq_socket(zmq, ZMQ_REP);
    zmq_setsockopt(access->socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    if (zmq_bind(access->socket, "inproc://zeromq.zap.01") != 0)
        abort(); /* going on would admit any key */
    access->thread = sm_thread_start("access", run, access);
}

void sm_access_destroy(sm_access *access)
{
    if (access->socket)
        pthread_join(access->thread, NULL);
    pthread_mutex_destroy(&access->mutex);
    SM_FREE(access->allowed);
    free(access);
}

bool sm_access_has_keys(const sm_access *access)
{
    return access->list_file;
}

bool sm_access_guard(const sm_access *access, void *socket, bool is_tcp)
{
    /* The role comes last, since setting a key also chooses CURVE. */
    return !access->list_file ||
           (zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, access->secret.text, sizeof(sm_key)) == 0 &&
            zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &(int){is_tcp}, sizeof(int)) == 0);
}

bool sm_access_still_admits(sm_access *access, const zmq_msg_t *message)
{
    const char *key = access->list_file ? zmq_msg_gets(message, "User-Id") : NULL;
    return !key || !*key || is_listed(access, key);
}

uint64_t sm_access_refusals(const sm_access *access)
{
    return access->refusals;
}
