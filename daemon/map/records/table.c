#include "daemon/map/records/table.h"

#include <assert.h>

static const char **edit_pages(sm_table *table, sm_cow_pool *pool)
{
    const char **pages = sm_cow_edit(pool, table->pages);
    table->pages = pages;
    return pages;
}

void *sm_table_edit(sm_table *table, sm_cow_pool *pool, uint32_t id, size_t size)
{
    assert(id < table->end);
    char *page = sm_cow_edit(pool, table->pages[id / SM_TABLE_PAGE]);
    if (page != table->pages[id / SM_TABLE_PAGE])
        edit_pages(table, pool)[id / SM_TABLE_PAGE] = page;
    return page + id % SM_TABLE_PAGE * size;
}

static void add_page(sm_table *table, sm_cow_pool *pool, size_t size)
{
    const uint32_t used = table->end / SM_TABLE_PAGE;
    if (used == table->page_room) {
        table->page_room = used ? used * 2 : 8;
        const char **pages = sm_cow_new(pool, table->page_room * sizeof *pages);
        for (uint32_t i = 0; i < used; i++)
            pages[i] = table->pages[i];
        sm_cow_drop(pool, table->pages);
        table->pages = pages;
    }
    edit_pages(table, pool)[used] = sm_cow_new(pool, SM_TABLE_PAGE * size);
}

uint32_t sm_table_add(sm_table *table, sm_cow_pool *pool, sm_spare_ids *spare, size_t size)
{
    table->count++;
    if (spare->ready.count)
        return spare->ready.items[--spare->ready.count];
    if (table->end % SM_TABLE_PAGE == 0)
        add_page(table, pool, size);
    return table->end++;
}

void sm_table_remove(sm_table *table, sm_cow_pool *pool, sm_spare_ids *spare, uint32_t id,
                     size_t size)
{
    assert(table->count > 0);
    memset(sm_table_edit(table, pool, id, size), 0, size);
    table->count--;
    SM_PUSH(spare->resting, id);
}

void sm_table_resize(sm_table *table, sm_cow_pool *pool, uint32_t count, size_t size)
{
    assert(table->count <= table->end);
    for (; table->end < count; table->end++)
        if (table->end % SM_TABLE_PAGE == 0)
            add_page(table, pool, size);
    table->count = count;
}

void sm_spare_ids_wake(sm_spare_ids *spare)
{
    SM_EACH (id, spare->resting)
        SM_PUSH(spare->ready, *id);
    spare->resting.count = 0;
}

void sm_spare_ids_free(sm_spare_ids *spare)
{
    SM_FREE(spare->ready);
    SM_FREE(spare->resting);
}
