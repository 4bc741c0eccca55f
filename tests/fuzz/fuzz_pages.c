/* The stored track and submaps, past SQLite and the rows' checksums. Whatever they hold, the
 * mission must bear a correction and a scan, and be stored and resumed again. */
#include "tests/corrections/chart.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/pages.h"

static sm_pages read_pages(const uint8_t *data, size_t size)
{
    sm_pages pages = {0};
    sm_packer *packer = sm_packer_create();
    page_header header;
    for (size_t at = 0; at + sizeof header <= size; at += header.size) {
        memcpy(&header, data + at, sizeof header);
        at += sizeof header;
        const int layer = header.layer % SM_PAGE_LAYERS;
        if (!header.size || header.size > size - at)
            break;
        sm_bytes *page =
            sm_page_begin(&pages.layers[layer], (sm_cell){header.x, header.y, header.z});
        if (is_compressed(layer))
            sm_pack(packer, data + at, header.size, page);
        else
            sm_bytes_append(page, data + at, header.size);
    }
    sm_packer_destroy(packer);
    return pages;
}

static chart resume(sm_pages *pages)
{
    sm_voxels voxels = {.resolution = PAGES_VOXEL};
    sm_voxels_fill(&voxels, (sm_box){{0, 0, 0}, {7, 7, 7}}, SM_FREE);
    chart map = chart_create(&voxels, NULL);
    sm_intake_resume(map.intake, &(sm_vec){1, 1, 1}, &(sm_vec){2, 2, 2}, pages);
    sm_pages_free(pages);
    return map;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sm_pages pages = read_pages(data, size);
    chart map = resume(&pages);
    sm_true_pose keys[] = {{1, {{2, 2.5, 2}, {.w = 1}}}, {2, {{2, 1, 2}, {0, 0, 0.6, 0.8}}}};
    chart_correct(&map, &(sm_correction){.poses = {keys, .count = SM_COUNT(keys)}});
    chart_insert(&map, &(sm_scan){.has_stamp = true, .stamp = 2.1}, keys[1].pose);

    sm_voxels voxels = {0};
    sm_voxels seen = {0};
    sm_intake_take_changes(map.intake, chart_map(&map), true, &voxels, &seen, &pages);
    sm_voxels_free(&voxels);
    sm_voxels_free(&seen);
    chart_destroy(&map);
    map = resume(&pages);
    chart_destroy(&map);
    return 0;
}
