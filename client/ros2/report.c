#include "client/ros2/report.h"

#include <stdarg.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "common/base/threads.h"

/* Seconds between two lines about one subject at one level. Answers to orders are all logged. */
#define LOG_PERIOD 5.0
/* Seconds for which a malformed message is shown as a warning. */
#define MALFORMED_SHOWN 10.0

struct sm_node_report {
    pthread_mutex_t mutex;
    sm_node_report_state state;
    sm_error logged[SM_SUBJECTS];
    double logged_at[SM_SUBJECTS][SM_LEVEL_ERROR + 1];
    double malformed_at;
};

const char *sm_subject_name(sm_subject subject)
{
    static const char *const names[SM_SUBJECTS] = {
        "daemon", "sources", "clouds", "mapping", "poses", "corrections", "messages", "planning",
    };
    return names[subject];
}

sm_node_report *sm_report_create(void)
{
    sm_node_report *report = SM_NEW(sm_node_report);
    pthread_mutex_init(&report->mutex, NULL);
    for (int subject = 0; subject < SM_SUBJECTS; subject++)
        for (int level = 0; level <= SM_LEVEL_ERROR; level++)
            report->logged_at[subject][level] = -INFINITY;
    return report;
}

void sm_report_destroy(sm_node_report *report)
{
    pthread_mutex_destroy(&report->mutex);
    free(report);
}

void sm_report_note(sm_node_report *report, sm_subject subject, sm_level level, const char *format,
                    ...)
{
    sm_note note = {.level = level};
    va_list values;
    va_start(values, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it misses va_start. */
    vsnprintf(note.message.text, sizeof note.message.text, format, values);
    va_end(values);
    sm_text_mend(note.message.text);

    pthread_mutex_lock(&report->mutex);
    report->state.notes[subject] = note;
    double *logged_at = &report->logged_at[subject][level];
    const bool is_due = sm_now() > *logged_at + LOG_PERIOD || subject == SM_ABOUT_PLANNING;
    const bool is_logged = is_due && strcmp(note.message.text, report->logged[subject].text) != 0;
    if (is_logged) {
        *logged_at = sm_now();
        report->logged[subject] = note.message;
    }
    pthread_mutex_unlock(&report->mutex);
    if (is_logged)
        fprintf(stderr, "spheremap-ros2: %s: %s\n", sm_subject_name(subject), note.message.text);
}

void sm_report_count(sm_node_report *report, sm_tally tally)
{
    pthread_mutex_lock(&report->mutex);
    report->state.tallies[tally]++;
    if (tally == SM_MALFORMED)
        report->malformed_at = sm_now();
    pthread_mutex_unlock(&report->mutex);
}

void sm_report_malformed(sm_node_report *report, const char *topic, const char *why)
{
    sm_report_count(report, SM_MALFORMED);
    sm_report_note(report, SM_ABOUT_MESSAGES, SM_LEVEL_WARN, "skipped one of %s: %s", topic, why);
}

void sm_report_refusal(sm_node_report *report, const char *why)
{
    pthread_mutex_lock(&report->mutex);
    sm_error_set(&report->state.last_refusal, "%s", why);
    sm_text_mend(report->state.last_refusal.text);
    pthread_mutex_unlock(&report->mutex);
}

sm_node_report_state sm_report_read(sm_node_report *report)
{
    pthread_mutex_lock(&report->mutex);
    sm_node_report_state state = report->state;
    if (sm_now() > report->malformed_at + MALFORMED_SHOWN)
        state.notes[SM_ABOUT_MESSAGES].level = SM_LEVEL_OK;
    pthread_mutex_unlock(&report->mutex);
    return state;
}
