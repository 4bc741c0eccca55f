#include "daemon/map/ledger.h"

#include "common/base/memory.h"

/* Stands just before its object. */
struct sm_ledger_entry {
    sm_ledger_entry *previous, *next;
    uint64_t draft;
    size_t size;
};

static sm_ledger_entry *entry_of(const void *object)
{
    return (sm_ledger_entry *)object - 1;
}

void *sm_ledger_new(sm_ledger *ledger, size_t size)
{
    sm_ledger_entry *entry = sm_alloc(1, sizeof *entry + size);
    *entry = (sm_ledger_entry){.next = ledger->live, .draft = ledger->draft, .size = size};
    if (ledger->live)
        ledger->live->previous = entry;
    ledger->live = entry;
    ledger->bytes += size;
    return entry + 1;
}

void *sm_ledger_copy(sm_ledger *ledger, const void *data, size_t size)
{
    void *object = sm_ledger_new(ledger, size);
    return size ? memcpy(object, data, size) : object;
}

void *sm_ledger_edit(sm_ledger *ledger, const void *object)
{
    sm_ledger_entry *entry = entry_of(object);
    if (entry->draft == ledger->draft)
        return entry + 1;
    void *copy = sm_ledger_copy(ledger, object, entry->size);
    sm_ledger_drop(ledger, object);
    return copy;
}

uint64_t sm_ledger_draft_of(const void *object)
{
    return entry_of(object)->draft;
}

static void retire(sm_ledger *ledger, sm_ledger_entry *entry)
{
    entry->next = ledger->retired;
    ledger->retired = entry;
}

void sm_ledger_drop(sm_ledger *ledger, const void *object)
{
    if (!object)
        return;
    sm_ledger_entry *entry = entry_of(object);
    *(entry->previous ? &entry->previous->next : &ledger->live) = entry->next;
    if (entry->next)
        entry->next->previous = entry->previous;
    ledger->bytes -= entry->size;
    if (entry->draft == ledger->draft)
        free(entry);
    else
        retire(ledger, entry);
}

void sm_ledger_drop_all(sm_ledger *ledger)
{
    while (ledger->live) {
        sm_ledger_entry *entry = ledger->live;
        ledger->live = entry->next;
        retire(ledger, entry);
    }
    ledger->bytes = 0;
}

sm_ledger_entry *sm_ledger_seal(sm_ledger *ledger)
{
    sm_ledger_entry *retired = ledger->retired;
    ledger->retired = NULL;
    ledger->draft++;
    return retired;
}

void sm_ledger_free_retired(sm_ledger_entry *retired)
{
    while (retired) {
        sm_ledger_entry *next = retired->next;
        free(retired);
        retired = next;
    }
}
