#include "daemon/net/log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/geometry.h"
#include "common/base/memory.h"
#include "common/base/text.h"

/* Each message, told by its format, may come this many times at once, and then once a minute. */
#define BURST 10.0
#define SECONDS_A_LINE 60.0

typedef struct {
    const char *format;
    double owed, owed_at; /* lines, which time pays off */
    unsigned long skipped;
} allowance;

/* There is one standard error, so there is one of these. */
static struct {
    atomic_bool quiet;
    pthread_mutex_t mutex;
    allowance allowances[128];
} log_state = {.mutex = PTHREAD_MUTEX_INITIALIZER};

void sm_log_set_quiet(bool quiet)
{
    log_state.quiet = quiet;
}

static bool is_allowed(const char *format, unsigned long *skipped)
{
    const double now = sm_now();
    pthread_mutex_lock(&log_state.mutex);
    allowance *own = log_state.allowances;
    while (own->format && own->format != format &&
           own < log_state.allowances + SM_COUNT(log_state.allowances) - 1)
        own++;
    own->format = format;
    own->owed = sm_max(0, own->owed - (now - own->owed_at) / SECONDS_A_LINE);
    own->owed_at = now;
    const bool allowed = own->owed + 1 <= BURST;
    own->owed += allowed;
    *skipped = own->skipped;
    own->skipped = allowed ? 0 : own->skipped + 1;
    pthread_mutex_unlock(&log_state.mutex);
    return allowed;
}

/* The variable is inherited, so it counts only if it names our own stream. */
static bool is_journal(void)
{
    const char *named = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!named || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char ours[48];
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(named, ours) == 0;
}

__attribute__((format(printf, 3, 0))) static void write_line(int level, bool is_urgent,
                                                             const char *format, va_list arguments)
{
    unsigned long skipped = 0;
    if ((log_state.quiet && !is_urgent) || !is_allowed(format, &skipped))
        return;
    char line[1024];
    char prefix[16] = "spheremapd: ";
    char suffix[48] = "";
    vsnprintf(line, sizeof line, format, arguments);
    sm_text_mend(line);
    if (is_journal())
        snprintf(prefix, sizeof prefix, "<%d>", level);
    if (skipped)
        snprintf(suffix, sizeof suffix, " (and %lu like it, not logged)", skipped);
    fprintf(stderr, "%s%s%s\n", prefix, line, suffix);
}

#define DEFINE_LOGGER(name, level, is_urgent)                                                      \
    void name(const char *format, ...)                                                             \
    {                                                                                              \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        write_line(level, is_urgent, format, arguments);                                           \
        va_end(arguments);                                                                         \
    }

DEFINE_LOGGER(sm_log, LOG_INFO, false)
DEFINE_LOGGER(sm_log_warning, LOG_WARNING, false)
DEFINE_LOGGER(sm_log_caution, LOG_WARNING, true)
DEFINE_LOGGER(sm_log_error, LOG_ERR, true)
