#include "daemon/sense/page_codec.h"

void sm_page_put_number(sm_bytes *page, double number)
{
    sm_bytes_append(page, &number, sizeof number);
}

void sm_page_put_point(sm_bytes *page, sm_vec point)
{
    sm_bytes_append(page, (double[]){point.x, point.y, point.z}, 3 * sizeof(double));
}

void sm_page_put_pose(sm_bytes *page, const sm_pose *pose)
{
    const sm_quaternion q = pose->rotation;
    sm_page_put_point(page, pose->position);
    sm_bytes_append(page, (double[]){q.x, q.y, q.z, q.w}, 4 * sizeof(double));
}

double sm_page_number(sm_page_reader *reader)
{
    double number = NAN;
    if (reader->page && reader->page->count - reader->at >= sizeof number) {
        memcpy(&number, reader->page->items + reader->at, sizeof number);
        reader->at += sizeof number;
    }
    reader->is_spoilt |= !isfinite(number);
    return reader->is_spoilt ? 0 : number;
}

uint32_t sm_page_whole(sm_page_reader *reader, uint32_t most)
{
    const double number = sm_page_number(reader);
    reader->is_spoilt |= number < 0 || number > most;
    return reader->is_spoilt ? 0 : (uint32_t)number;
}

sm_vec sm_page_point(sm_page_reader *reader, double voxel)
{
    sm_vec point;
    point.x = sm_page_number(reader);
    point.y = sm_page_number(reader);
    point.z = sm_page_number(reader);
    /* A correction that turns about a far place has a position far beyond the grid. */
    reader->is_spoilt |= !sm_is_on_grid(sm_scale(point, 1 / (8 * voxel)));
    return reader->is_spoilt ? (sm_vec){0, 0, 0} : point;
}

sm_pose sm_page_pose(sm_page_reader *reader, double voxel)
{
    sm_pose pose = {.position = sm_page_point(reader, voxel)};
    pose.rotation.x = sm_page_number(reader);
    pose.rotation.y = sm_page_number(reader);
    pose.rotation.z = sm_page_number(reader);
    pose.rotation.w = sm_page_number(reader);
    reader->is_spoilt |= !sm_quaternion_normalise(&pose.rotation);
    return reader->is_spoilt ? SM_IDENTITY : pose;
}
