#include "common/ltv/record.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"

static_assert(sizeof(sm_record) == 64, "records are compared as bytes");

enum {
    FARTHEST = (1 << 27) - 1,
    HIGHEST = (1 << 17) - 1,
    HEIGHT_STEP_BITS = 19,
    GENERATION_BITS = 7,
};

bool sm_place_round(sm_vec metres, int shift, sm_cell *place)
{
    const double step = 1 << shift;
    const sm_vec steps = sm_scale(metres, 1 / (SM_PLACE_UNIT * step));
    const sm_vec at = sm_scale((sm_vec){round(steps.x), round(steps.y), round(steps.z)}, step);
    if (!(fabs(at.x) <= FARTHEST && fabs(at.y) <= FARTHEST && fabs(at.z) <= HIGHEST))
        return false;
    *place = sm_cell_at(at);
    return true;
}

static uint32_t zigzag(int32_t value)
{
    return value < 0 ? 2 * (uint32_t)-value - 1 : 2 * (uint32_t)value;
}

static int32_t code_axis(sm_bits *bits, int32_t from, uint32_t step, int width, int shift,
                         int32_t limit)
{
    step = sm_bits_code(bits, step, width);
    const int64_t signed_step = step & 1 ? -(int64_t)(step / 2) - 1 : step / 2;
    const int64_t to = (from + signed_step) * (1 << shift);
    bits->failed |= llabs(to) > limit;
    return bits->failed ? 0 : (int32_t)to;
}

sm_cell sm_place_code(sm_bits *bits, sm_cell place, int shift, sm_cell *last)
{
    const sm_cell from = sm_cell_coarsen(*last, shift);
    const sm_cell step = sm_cell_sub(sm_cell_coarsen(place, shift), from);
    const uint32_t x = zigzag(step.x);
    const uint32_t y = zigzag(step.y);
    const uint32_t z = zigzag(step.z);
    const int width = (int)sm_bits_code(bits, (uint32_t)sm_bit_width(x | y | z), 5);
    last->x = code_axis(bits, from.x, x, width, shift, FARTHEST);
    last->y = code_axis(bits, from.y, y, width, shift, FARTHEST);
    last->z = code_axis(bits, from.z, z, sm_min_int(width, HEIGHT_STEP_BITS), shift, HIGHEST);
    return *last;
}

static uint8_t code_small(sm_bits *bits, unsigned value, int width, unsigned most)
{
    value = sm_bits_code(bits, value, width);
    bits->failed |= value > most;
    return bits->failed ? 0 : (uint8_t)value;
}

/* Leaves out the low bits, which are zero at this coarseness. */
static uint8_t code_coarse(sm_bits *bits, unsigned value, int width, unsigned most, int coarseness)
{
    return (uint8_t)(code_small(bits, value >> coarseness, width - coarseness, most >> coarseness)
                     << coarseness);
}

static uint8_t code_generation(sm_bits *bits, uint32_t generation)
{
    return (uint8_t)sm_bits_code(bits, generation,
                                 sm_bits_code(bits, generation > 0, 1) ? GENERATION_BITS : 0);
}

static void code_links(sm_bits *bits, sm_record *record, uint8_t count, int slot_width)
{
    record->link_count = count;
    for (int i = 0; i < count; i++) {
        const uint32_t slot = sm_bits_code(bits, sm_slot_of(record->links[i]), slot_width);
        record->links[i] =
            sm_segment_id(slot, code_generation(bits, record->links[i] >> SM_SLOT_BITS));
    }
}

static void code_text(sm_bits *bits, char *text, unsigned longest)
{
    const size_t length = 1 + (size_t)code_small(bits, (unsigned)strlen(text) - 1,
                                                 sm_bit_width(longest - 1), longest - 1);
    for (size_t i = 0; i < length; i++)
        text[i] = (char)sm_bits_code(bits, (uint8_t)text[i], 8);
    bits->failed |= strlen(text) != length || !sm_text_is_printable(text);
}

static void code_segment(sm_bits *bits, sm_record *record, const sm_record_context *context)
{
    const int coarseness = context->coarseness;
    const int level = SM_HALF_TURN / 4;
    record->generation = code_generation(bits, record->generation);
    for (int axis = 0; axis < 3; axis++)
        record->sides[axis] = code_coarse(bits, record->sides[axis], 7, SM_MAX_SIDE, coarseness);
    record->yaw = code_coarse(bits, record->yaw, 7, SM_HALF_TURN - 1, coarseness);
    record->pitch =
        (int8_t)(code_coarse(bits, (unsigned)(record->pitch + level), 6, 63, coarseness) - level);
    record->coverage = code_small(bits, record->coverage, 4, SM_FULL_COVERAGE);
    code_links(bits, record, code_small(bits, record->link_count, 3, SM_RECORD_LINKS),
               context->slot_width);
}

void sm_record_code(sm_bits *bits, sm_record *record, sm_record_context *context)
{
    const int shift = context->coarseness + 1;
    switch (record->kind) {
    case SM_RECORD_SEGMENT:
        record->at = sm_place_code(bits, record->at, shift, &context->last_place);
        code_segment(bits, record, context);
        break;
    case SM_RECORD_LINK:
        code_links(bits, record, 2, context->slot_width);
        break;
    case SM_RECORD_FRONTIER:
        record->at = sm_place_code(bits, record->at, shift, &context->last_place);
        code_links(bits, record, 1, context->slot_width);
        break;
    case SM_RECORD_MARKER:
        record->at = sm_place_code(bits, record->at, 0, &context->last_place);
        record->flags = code_small(bits, record->flags, 2, SM_MARKER_CLAIM);
        record->radius = code_small(bits, record->radius, 6, SM_MAX_MARKER_RADIUS);
        code_text(bits, record->text, SM_MAX_LABEL);
        break;
    case SM_RECORD_ROBOT:
        record->flags = code_small(bits, record->flags, 2, 3);
        code_text(bits, record->text, SM_MAX_NAME);
        break;
    case SM_RECORD_POSITION:
        record->at = sm_place_code(bits, record->at, 0, &context->last_place);
        break;
    default:
        break;
    }
}
