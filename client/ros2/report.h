/* What the node has to say of itself, for the log and for /diagnostics. For any thread. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"

typedef enum {
    SM_ABOUT_DAEMON,
    SM_ABOUT_SOURCES, /* which topics, and whether they can be heard */
    SM_ABOUT_CLOUDS,
    SM_ABOUT_MAPPING, /* what the daemon made of them */
    SM_ABOUT_POSES,
    SM_ABOUT_CORRECTIONS,
    SM_ABOUT_MESSAGES,
    SM_ABOUT_PLANNING,
    SM_SUBJECTS,
} sm_subject;

/* DiagnosticStatus's. */
typedef enum {
    SM_LEVEL_OK,
    SM_LEVEL_WARN,
    SM_LEVEL_ERROR,
} sm_level;

typedef enum {
    SM_CLOUDS_RECEIVED, /* OctoMaps too */
    SM_CLOUDS_MAPPED,
    SM_CLOUDS_UNPLACED,
    SM_CLOUDS_DROPPED, /* for newer ones, while the daemon was slow or away */
    SM_CLOUDS_REFUSED,
    SM_POSES_RECEIVED,
    SM_CORRECTIONS_SENT,
    SM_MALFORMED,
    SM_COURSES_REPLACED,
    SM_COURSES_WITHDRAWN,
    SM_TALLIES,
} sm_tally;

typedef struct {
    sm_level level;
    sm_error message;
} sm_note;

typedef struct {
    sm_note notes[SM_SUBJECTS];
    uint64_t tallies[SM_TALLIES];
    sm_error last_refusal;
} sm_node_report_state;

typedef struct sm_node_report sm_node_report;

sm_node_report *sm_report_create(void);
void sm_report_destroy(sm_node_report *report);

/* Replaces the subject's note. What is new is logged, but a trouble that lasts only now and then.
 */
void sm_report_note(sm_node_report *report, sm_subject subject, sm_level level, const char *format,
                    ...) __attribute__((format(printf, 4, 5)));

void sm_report_count(sm_node_report *report, sm_tally tally);
void sm_report_malformed(sm_node_report *report, const char *topic, const char *why);
void sm_report_refusal(sm_node_report *report, const char *why);

sm_node_report_state sm_report_read(sm_node_report *report);
const char *sm_subject_name(sm_subject subject);
