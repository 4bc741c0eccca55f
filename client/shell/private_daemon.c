#include "client/shell/private_daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/base/text.h"

/* For the signal handler, which can take no argument and format no text. */
typedef struct {
    char folder[96], files[4][128];
} leftovers;

static leftovers all_leftovers[SM_MAX_PRIVATE_DAEMONS];
static volatile sig_atomic_t started;

static void remove_leftovers(const leftovers *own)
{
    for (size_t i = 0; i < SM_COUNT(own->files); i++)
        unlink(own->files[i]);
    rmdir(own->folder);
}

static void clean_up_and_die(int number)
{
    for (int i = 0; i < started; i++)
        remove_leftovers(&all_leftovers[i]);
    signal(number, SIG_DFL);
    raise(number);
}

static bool make_folder(leftovers *own, sm_error *error)
{
    static const int fatal_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    static const char *const endings[] = {"", ".lock", ".events", ".events.lock"};
    const char *base = getenv("TMPDIR");
    /* A socket's path ends at 107 bytes. */
    if (!base || !*base || strlen(base) > 70)
        base = "/tmp";
    snprintf(own->folder, sizeof own->folder, "%s/spheremap-XXXXXX", base);
    if (!mkdtemp(own->folder))
        return SM_FAIL(error, "cannot make a folder in %s: %s", base, strerror(errno));
    for (size_t i = 0; i < SM_COUNT(endings); i++)
        snprintf(own->files[i], sizeof own->files[i], "%s/socket%s", own->folder, endings[i]);
    for (size_t i = 0; i < SM_COUNT(fatal_signals); i++)
        if (signal(fatal_signals[i], clean_up_and_die) == SIG_IGN)
            signal(fatal_signals[i], SIG_IGN);
    return true;
}

static void find_program(char *path, size_t room)
{
    static const char name[] = "spheremapd";
    const ssize_t length = readlink("/proc/self/exe", path, room - sizeof name);
    char *slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    if (slash)
        memcpy(slash + 1, name, sizeof name);
    if (!slash || access(path, X_OK) != 0)
        memcpy(path, name, sizeof name);
}

/* Returns an errno value. */
static int spawn(sm_private_daemon *daemon, const sm_texts *words)
{
    int input[2];
    int log[2];
    if (pipe2(input, O_CLOEXEC) != 0 || pipe2(log, O_CLOEXEC) != 0)
        return errno;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, log[1], STDERR_FILENO);
    const int result =
        posix_spawnp(&daemon->pid, words->items[0], &actions, NULL, (char **)words->items, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(input[0]);
    close(log[1]);
    daemon->lifeline = input[1];
    daemon->log = log[0];
    return result;
}

bool sm_private_daemon_start(sm_private_daemon *daemon, const sm_texts *flags, sm_error *error)
{
    if (started == SM_MAX_PRIVATE_DAEMONS)
        return SM_FAIL(error, "a command can start at most %d daemons", SM_MAX_PRIVATE_DAEMONS);
    *daemon = (sm_private_daemon){.lifeline = -1, .log = -1, .number = started++};
    leftovers *own = &all_leftovers[daemon->number];
    if (!make_folder(own, error))
        return false;
    snprintf(daemon->endpoint, sizeof daemon->endpoint, "ipc://%s", own->files[0]);
    char program[PATH_MAX];
    find_program(program, sizeof program);
    const char *const always[] = {program, "--listen", daemon->endpoint, "--exit-on-eof",
                                  "--quiet"};
    sm_texts words = {0};
    for (size_t i = 0; i < SM_COUNT(always); i++)
        SM_PUSH(words, always[i]);
    SM_EACH (flag, *flags)
        SM_PUSH(words, *flag);
    SM_PUSH(words, NULL);
    const int result = spawn(daemon, &words);
    SM_FREE(words);
    if (result != 0)
        daemon->pid = 0;
    return result == 0 || SM_FAIL(error, "cannot start %s: %s", program, strerror(result));
}

bool sm_private_daemon_has_ended(sm_private_daemon *daemon, sm_error *error)
{
    static const char prefix[] = "spheremapd: ";
    int status = 0;
    if (!daemon->pid || waitpid(daemon->pid, &status, WNOHANG) != daemon->pid)
        return false;
    daemon->pid = 0;
    char words[sizeof error->text] = "";
    if (read(daemon->log, words, sizeof words - 1) > 0)
        sm_error_set(error, "%s",
                     sm_text_trim(words + (strstr(words, prefix) == words ? strlen(prefix) : 0)));
    else
        sm_error_set(error, "the private daemon ended: %s",
                     WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it gave no reason");
    return true;
}

void sm_private_daemon_relay_log(const sm_private_daemon *daemon)
{
    char lines[4096];
    struct pollfd log = {daemon->log, POLLIN, 0};
    const ssize_t size = poll(&log, 1, 0) > 0 ? read(daemon->log, lines, sizeof lines) : 0;
    if (size > 0)
        fwrite(lines, 1, (size_t)size, stderr);
}

void sm_private_daemon_stop(sm_private_daemon *daemon)
{
    if (!daemon->endpoint[0])
        return;
    close(daemon->lifeline);
    close(daemon->log);
    if (daemon->pid)
        waitpid(daemon->pid, NULL, 0);
    remove_leftovers(&all_leftovers[daemon->number]);
    *daemon = (sm_private_daemon){0};
}
