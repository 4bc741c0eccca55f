/* The `holdings` of a frame: reports of which versions of some maps the sender has. */
#pragma once

#include "common/ltv/replica.h"

/* What a neighbour has of one map, for all that we know. All zeroes is nothing. */
typedef struct {
    uint64_t epoch;
    sm_spans known;
} sm_holding;

/* The whole truth about the versions in `window`. */
typedef struct {
    uint32_t robot;
    uint64_t epoch;
    sm_span window;
    size_t first_run, run_count;
} sm_report;

typedef struct {
    SM_ARRAY(sm_report) each;
    sm_spans runs;
} sm_reports;

/* Appends a report on the versions from `*from` on, as far as there is room, and sets `*from` to
 * where the next should begin. False, with nothing written, if there is no room to say anything. */
bool sm_report_write(sm_bits *bits, const sm_replica *map, uint32_t *from);

/* Replaces `reports`. False if the bytes are not such. */
bool sm_reports_read(sm_reports *reports, const sm_packet *holdings);
void sm_reports_free(sm_reports *reports);

/* True if the holding has grown. */
bool sm_holding_update(sm_holding *holding, const sm_reports *reports, const sm_report *report);
