#include "daemon/store/row_codec.h"

#include <zstd.h>

struct sm_row_codec {
    ZSTD_CCtx *packer;
    ZSTD_DCtx *unpacker;
    sm_bytes plain, packed;
};

sm_row_codec *sm_row_codec_create(void)
{
    sm_row_codec *codec = SM_NEW(sm_row_codec);
    codec->packer = ZSTD_createCCtx();
    codec->unpacker = ZSTD_createDCtx();
    if (!codec->packer || !codec->unpacker)
        abort(); /* out of memory: see common/base/memory.h */
    ZSTD_CCtx_setParameter(codec->packer, ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(codec->packer, ZSTD_c_checksumFlag, 1);
    return codec;
}

void sm_row_codec_destroy(sm_row_codec *codec)
{
    ZSTD_freeCCtx(codec->packer);
    ZSTD_freeDCtx(codec->unpacker);
    SM_FREE(codec->plain);
    SM_FREE(codec->packed);
    free(codec);
}

sm_stored_bytes sm_row_pack(sm_row_codec *codec, sm_stored_bytes key, sm_stored_bytes data)
{
    codec->plain.count = 0;
    sm_bytes_append(&codec->plain, key.data, key.size);
    sm_bytes_append(&codec->plain, data.data, data.size);
    SM_RESIZE(codec->packed, ZSTD_compressBound(codec->plain.count));
    const size_t size = ZSTD_compress2(codec->packer, codec->packed.items, codec->packed.count,
                                       codec->plain.items, codec->plain.count);
    if (ZSTD_isError(size))
        abort(); /* with room for the bound, only memory can fail */
    return (sm_stored_bytes){codec->packed.items, size};
}

sm_stored_bytes sm_row_unpack(sm_row_codec *codec, sm_stored_bytes key, sm_stored_bytes value,
                              size_t largest)
{
    const sm_stored_bytes damaged = {NULL, 0};
    const unsigned long long size = ZSTD_getFrameContentSize(value.data, value.size);
    if (size < key.size || size > key.size + largest)
        return damaged;
    SM_RESIZE(codec->plain, (size_t)size);
    if (ZSTD_decompressDCtx(codec->unpacker, codec->plain.items, size, value.data, value.size) !=
            size ||
        memcmp(codec->plain.items, key.data, key.size) != 0)
        return damaged;
    return (sm_stored_bytes){codec->plain.items + key.size, size - key.size};
}
