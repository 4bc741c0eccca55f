#include "common/ltv/spans.h"

#include <assert.h>

size_t sm_spans_seek(const sm_spans *spans, uint32_t version)
{
    size_t low = 0;
    for (size_t high = spans->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (spans->items[middle].last < version)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Puts `count` runs in the place of those from `begin` to before `end`. */
static void splice(sm_spans *spans, size_t begin, size_t end, const sm_span *runs, size_t count)
{
    assert(begin <= end && end <= spans->count);
    const size_t tail = spans->count - end;
    SM_RESIZE(*spans, begin + count + tail);
    memmove(spans->items + begin + count, spans->items + end, tail * sizeof *runs);
    memcpy(spans->items + begin, runs, count * sizeof *runs);
    if (spans->count > SM_MAX_SPANS)
        spans->count = SM_MAX_SPANS;
}

void sm_spans_add(sm_spans *spans, sm_span span)
{
    const size_t begin = sm_spans_seek(spans, span.first ? span.first - 1 : 0);
    size_t end = begin;
    for (; end < spans->count && spans->items[end].first <= span.last + 1; end++) {
        const sm_span met = spans->items[end];
        span = (sm_span){met.first < span.first ? met.first : span.first,
                         met.last > span.last ? met.last : span.last};
    }
    splice(spans, begin, end, &span, 1);
}

void sm_spans_remove(sm_spans *spans, sm_span span)
{
    const size_t begin = sm_spans_seek(spans, span.first);
    size_t end = begin;
    while (end < spans->count && spans->items[end].first <= span.last)
        end++;
    if (begin == end)
        return;
    sm_span stumps[2];
    size_t count = 0;
    if (spans->items[begin].first < span.first)
        stumps[count++] = (sm_span){spans->items[begin].first, span.first - 1};
    if (spans->items[end - 1].last > span.last)
        stumps[count++] = (sm_span){span.last + 1, spans->items[end - 1].last};
    splice(spans, begin, end, stumps, count);
}

void sm_spans_copy(sm_spans *to, const sm_spans *from)
{
    to->count = 0;
    SM_EACH (span, *from)
        SM_PUSH(*to, *span);
}

bool sm_spans_hold(const sm_spans *spans, sm_span span)
{
    const size_t place = sm_spans_seek(spans, span.last);
    return place < spans->count && spans->items[place].first <= span.first;
}

bool sm_spans_hold_all(const sm_spans *spans, const sm_spans *others)
{
    SM_EACH (span, *others)
        if (!sm_spans_hold(spans, *span))
            return false;
    return true;
}

uint32_t sm_spans_total(const sm_spans *spans)
{
    uint32_t total = 0;
    SM_EACH (span, *spans)
        total += span->last - span->first + 1;
    return total;
}
