#include "daemon/sense/history/packing.h"

#include <zstd.h>

enum {
    LEVEL = 1
};

struct sm_packer {
    ZSTD_CCtx *packing;
    ZSTD_DCtx *unpacking;
};

sm_packer *sm_packer_create(void)
{
    sm_packer *packer = SM_NEW(sm_packer);
    *packer = (sm_packer){ZSTD_createCCtx(), ZSTD_createDCtx()};
    if (!packer->packing || !packer->unpacking)
        abort(); /* out of memory: see common/base/memory.h */
    return packer;
}

void sm_packer_destroy(sm_packer *packer)
{
    ZSTD_freeCCtx(packer->packing);
    ZSTD_freeDCtx(packer->unpacking);
    free(packer);
}

void sm_pack(sm_packer *packer, const void *plain, size_t size, sm_bytes *packed)
{
    sm_bytes roomy = {0};
    SM_RESIZE(roomy, ZSTD_compressBound(size));
    const size_t used =
        ZSTD_compressCCtx(packer->packing, roomy.items, roomy.count, plain, size, LEVEL);
    if (ZSTD_isError(used))
        abort(); /* with room for the bound, only memory can fail */
    SM_FREE(*packed);
    *packed = (sm_bytes){sm_copy(roomy.items, used, 1), used, used};
    SM_FREE(roomy);
}

bool sm_unpack(sm_packer *packer, const sm_bytes *packed, size_t most, sm_bytes *plain)
{
    const unsigned long long size = ZSTD_getFrameContentSize(packed->items, packed->count);
    if (size > most)
        return false;
    SM_RESIZE(*plain, (size_t)size);
    return ZSTD_decompressDCtx(packer->unpacking, plain->items, plain->count, packed->items,
                               packed->count) == size;
}
