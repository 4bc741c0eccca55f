#include "common/ltv/diff.h"

enum {
    SHORTEST_ENTRY_BITS = 7
};

typedef struct {
    sm_bits bits;
    sm_record_context records;
    uint32_t head, last_version, next_slot;
} coder;

static void code_heading(coder *code, sm_diff *diff)
{
    sm_bits *bits = &code->bits;
    code->head = diff->head = sm_bits_code_sized(bits, diff->head);
    code->records.coarseness = diff->coarseness =
        (int)sm_bits_code(bits, (uint32_t)diff->coarseness, 2);
    diff->wants_answer = sm_bits_code(bits, diff->wants_answer, 1);
    code->records.slot_width = (int)sm_bits_code(bits, (uint32_t)code->records.slot_width, 4);
    bits->failed |= diff->head > SM_MAX_VERSION || code->records.slot_width > SM_SLOT_BITS;
}

static void code_entry(coder *code, sm_entry *entry)
{
    sm_bits *bits = &code->bits;
    sm_span *versions = &entry->versions;
    const int widest = sm_bit_width(code->head);
    const uint32_t next = code->last_version + 1;
    versions->first = next + sm_bits_code_count(bits, versions->first - next, widest);
    versions->last =
        versions->first + sm_bits_code_count(bits, versions->last - versions->first, widest);
    code->last_version = versions->last;
    bits->failed |= versions->last > code->head;

    const uint8_t kind = entry->record.kind = (uint8_t)sm_bits_code(bits, entry->record.kind, 3);
    if (kind == SM_RECORD_NONE)
        return;
    entry->slot = sm_bits_code(bits, entry->slot == code->next_slot, 1)
                      ? code->next_slot
                      : sm_bits_code(bits, entry->slot, code->records.slot_width);
    code->next_slot = entry->slot + 1;
    bits->failed |=
        entry->slot >= SM_MAX_SLOTS || (kind == SM_RECORD_ROBOT) != (entry->slot == SM_SLOT_ROBOT);
    sm_record_code(bits, &entry->record, &code->records);
}

static int by_version(const void *first, const void *second)
{
    const sm_entry *a = *(const sm_entry *const *)first;
    const sm_entry *b = *(const sm_entry *const *)second;
    return a->versions.last < b->versions.last ? -1 : 1;
}

/* False if the first `count` entries do not fit. */
static bool try_writing(const sm_diff *diff, size_t count, sm_bits *bits)
{
    SM_ARRAY(const sm_entry *) sorted = {0};
    uint32_t slots = 0;
    for (size_t i = 0; i < count; i++) {
        const sm_entry *entry = &diff->entries.items[i];
        SM_PUSH(sorted, entry);
        slots |= entry->slot;
        for (int link = 0; link < entry->record.link_count; link++)
            slots |= sm_slot_of(entry->record.links[link]);
    }
    SM_SORT(sorted, by_version);
    coder code = {.bits = *bits, .records.slot_width = sm_bit_width(slots)};
    sm_diff heading = *diff;
    code_heading(&code, &heading);
    for (size_t i = 0; i < count && !code.bits.failed; i++) {
        sm_entry entry = *sorted.items[i];
        code_entry(&code, &entry);
    }
    SM_FREE(sorted);
    *bits = code.bits;
    return !bits->failed;
}

size_t sm_diff_write(const sm_diff *diff, uint8_t *data, size_t room, size_t *size)
{
    const size_t most = 8 * room / SHORTEST_ENTRY_BITS;
    size_t fits = 0;
    for (size_t too_many = 1 + (most < diff->entries.count ? most : diff->entries.count);
         fits + 1 < too_many;) {
        const size_t count = (fits + too_many) / 2;
        sm_bits bits = sm_bits_writer(data, room);
        if (try_writing(diff, count, &bits))
            fits = count;
        else
            too_many = count;
    }
    sm_bits bits = sm_bits_writer(data, room);
    *size = fits && try_writing(diff, fits, &bits) ? sm_bits_size(&bits) : 0;
    return fits;
}

bool sm_diff_read(sm_diff *diff, const uint8_t *data, size_t size)
{
    coder code = {.bits = sm_bits_reader(data, size)};
    diff->entries.count = 0;
    code_heading(&code, diff);
    while (!sm_bits_are_over(&code.bits)) {
        sm_entry entry = {0};
        code_entry(&code, &entry);
        SM_PUSH(diff->entries, entry);
    }
    return !code.bits.failed;
}
