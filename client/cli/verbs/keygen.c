/* Keys for the team's radio, and for tcp to the daemon. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <unistd.h>
#include <zmq.h>

#include "client/cli/verb.h"
#include "common/wire/keys.h"

/* Never over another file: a key that is lost cannot be made again. */
static bool write_new(const char *path, mode_t mode, const char *line, sm_error *error)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (file < 0)
        return SM_FAIL(error, "%s: %s", path,
                       errno == EEXIST ? "it exists, and a key is never written over a file"
                                       : strerror(errno));
    const bool written = dprintf(file, "%s\n", line) > 0 && fsync(file) == 0;
    if (!written) {
        sm_error_set(error, "%s: %s", path, strerror(errno));
        unlink(path);
    }
    close(file);
    return written;
}

static sm_exit make_team_key(sm_session *session, const char *path)
{
    unsigned char key[32];
    char line[2 * sizeof key + 1];
    randombytes_buf(key, sizeof key);
    if (!write_new(path, 0600, sodium_bin2hex(line, sizeof line, key, sizeof key), session->error))
        return SM_EXIT_BAD_INPUT;
    sm_print_written(path, NULL, session->arguments->json);
    return SM_EXIT_DONE;
}

static sm_exit make_curve_keys(sm_session *session, const char *path)
{
    sm_key public_key;
    sm_key secret;
    if (zmq_curve_keypair(public_key.text, secret.text) != 0)
        return SM_BAD_INPUT(session, "this ZeroMQ cannot make keys: %s", zmq_strerror(errno));
    char public_path[PATH_MAX + 8];
    char lines[2][sizeof SM_SECRET_KEY + sizeof(sm_key)];
    snprintf(public_path, sizeof public_path, "%s.pub", path);
    snprintf(lines[0], sizeof lines[0], SM_SECRET_KEY " %s", secret.text);
    snprintf(lines[1], sizeof lines[1], SM_PUBLIC_KEY " %s", public_key.text);
    if (!write_new(path, 0600, lines[0], session->error))
        return SM_EXIT_BAD_INPUT;
    if (!write_new(public_path, 0644, lines[1], session->error)) {
        unlink(path);
        return SM_EXIT_BAD_INPUT;
    }
    sm_print_written(path, NULL, session->arguments->json);
    sm_print_written(public_path, NULL, session->arguments->json);
    return SM_EXIT_DONE;
}

static sm_exit run(sm_session *session)
{
    const sm_texts *words = &session->arguments->operands;
    if (words->count == 2 && strcmp(words->items[0], "team") == 0)
        return make_team_key(session, words->items[1]);
    if (words->count == 2 && strcmp(words->items[0], "curve") == 0)
        return make_curve_keys(session, words->items[1]);
    return SM_BAD_INPUT(session, "write `keygen team FILE`, or `keygen curve FILE`");
}

const sm_verb sm_verb_keygen = {
    .name = "keygen",
    .usage = "(team FILE | curve FILE)",
    .summary = "Make a key for the team's radio, or a pair for tcp",
    .takes_operands = true,
    .shared = {sm_json_options},
    .run = run,
};
