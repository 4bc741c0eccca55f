#include "daemon/team/holdings.h"

enum {
    VERSION_BITS = 22,
    HEADING_BITS = 32 + SM_EPOCH_BITS + 2 + VERSION_BITS,
    LONGEST_RUN_BITS = 1 + 2 * (2 + VERSION_BITS),
    ENDING_BITS = 2,
};

static void code_heading(sm_bits *bits, sm_report *report)
{
    report->robot = sm_bits_code(bits, report->robot, 32);
    const uint64_t nonce = sm_bits_code(bits, (uint16_t)report->epoch, SM_NONCE_BITS);
    const uint64_t boot = sm_bits_code(bits, (uint32_t)(report->epoch >> SM_NONCE_BITS), 32);
    report->epoch = boot << SM_NONCE_BITS | nonce;
    report->window.first = 1 + sm_bits_code_count(bits, report->window.first - 1, VERSION_BITS);
}

static sm_span code_run(sm_bits *bits, sm_span run, uint32_t next)
{
    run.first = next + sm_bits_code_count(bits, run.first - next, VERSION_BITS);
    run.last = run.first + sm_bits_code_count(bits, run.last - run.first, VERSION_BITS);
    return run;
}

static bool has_room(const sm_bits *bits, size_t wanted)
{
    return bits->end - bits->at >= wanted + ENDING_BITS;
}

bool sm_report_write(sm_bits *bits, const sm_replica *map, uint32_t *from)
{
    if (!has_room(bits, HEADING_BITS + LONGEST_RUN_BITS))
        return false;
    uint32_t next = *from ? *from : 1;
    code_heading(bits, &(sm_report){map->robot, map->epoch, .window.first = next});
    size_t place = sm_spans_seek(&map->known, next);
    for (; place < map->known.count && has_room(bits, LONGEST_RUN_BITS); place++) {
        const sm_span run = map->known.items[place];
        sm_bits_code(bits, true, 1);
        code_run(bits, (sm_span){run.first > next ? run.first : next, run.last}, next);
        next = run.last + 1;
    }
    const bool is_cut = place < map->known.count;
    sm_bits_code(bits, false, 1);
    sm_bits_code(bits, is_cut, 1);
    *from = is_cut ? next : 0;
    return true;
}

bool sm_reports_read(sm_reports *reports, const sm_packet *holdings)
{
    sm_bits bits = sm_bits_reader(holdings->data, holdings->size);
    reports->each.count = reports->runs.count = 0;
    while (!sm_bits_are_over(&bits)) {
        sm_report report = {.first_run = reports->runs.count};
        code_heading(&bits, &report);
        uint32_t next = report.window.first;
        for (; sm_bits_code(&bits, 0, 1); report.run_count++) {
            SM_PUSH(reports->runs, code_run(&bits, (sm_span){0, 0}, next));
            next = SM_LAST(reports->runs).last + 1;
            bits.failed |= next > SM_MAX_VERSION + 1;
        }
        report.window.last = sm_bits_code(&bits, 0, 1) ? next - 1 : SM_MAX_VERSION;
        bits.failed |= report.window.last < report.window.first;
        SM_PUSH(reports->each, report);
    }
    return !bits.failed;
}

void sm_reports_free(sm_reports *reports)
{
    SM_FREE(reports->each);
    SM_FREE(reports->runs);
}

bool sm_holding_update(sm_holding *holding, const sm_reports *reports, const sm_report *report)
{
    if (holding->epoch != report->epoch)
        holding->known.count = 0;
    holding->epoch = report->epoch;
    const uint32_t before = sm_spans_total(&holding->known);
    sm_spans_remove(&holding->known, report->window);
    for (size_t i = 0; i < report->run_count; i++)
        sm_spans_add(&holding->known, reports->runs.items[report->first_run + i]);
    return sm_spans_total(&holding->known) > before;
}
