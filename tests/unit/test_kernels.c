/* Each vector kernel against its plain twin, on values that maps seldom reach. */
#include "tests/unit/support.h"

enum {
    ROUNDS = 200,
    PADDED = SM_BLOCK_SIDE + 2 * SM_MAX_HORIZON,
};

static const sm_kernels *vector_kernels(void)
{
    if (sm_best_kernels() == &sm_plain_kernels)
        skip();
    return sm_best_kernels();
}

static int random_horizon(sm_random *random, int round)
{
    return round % 4 ? sm_random_int(random, 1, SM_MAX_HORIZON) : SM_MAX_HORIZON;
}

/* About one bit in 2^rarity is set. */
static void random_bits(sm_random *random, uint16_t *rows, int count, int rarity)
{
    for (int i = 0; i < count; i++) {
        rows[i] = UINT16_MAX;
        for (int halving = 0; halving < rarity; halving++)
            rows[i] &= (uint16_t)sm_random_next(random);
    }
}

static void random_values(sm_random *random, uint16_t *values, int count, int least, int most)
{
    for (int i = 0; i < count; i++)
        values[i] = (uint16_t)sm_random_int(random, least, most);
}

static void sweeps_agree(void **state)
{
    const sm_kernels *vector = vector_kernels();
    sm_random random = {1};
    for (int round = 0; round < ROUNDS; round++) {
        const int horizon = random_horizon(&random, round);
        uint16_t rows[PADDED];
        random_bits(&random, rows, PADDED, round % 11);
        for (int i = 0; i < PADDED; i++)
            rows[i] = (uint16_t)~rows[i];
        uint16_t out[2][2 * SM_BLOCK_ROWS] = {0};
        sm_plain_kernels.sweep(rows, horizon, out[0], 2 * SM_BLOCK_SIDE);
        vector->sweep(rows, horizon, out[1], 2 * SM_BLOCK_SIDE);
        assert_memory_equal(out[0], out[1], sizeof out[0]);
    }
}

static void spreads_agree_along_and_across_rows(void **state)
{
    const sm_kernels *vector = vector_kernels();
    sm_random random = {2};
    for (int round = 0; round < ROUNDS; round++) {
        const int horizon = random_horizon(&random, round);
        const int cap = 4 * horizon * horizon;
        uint16_t in[PADDED * SM_BLOCK_SIDE];
        random_values(&random, in, SM_COUNT(in), round % 3 ? cap : 0, cap);
        for (int dip = 0; dip < round % 7; dip++)
            random_values(&random, &in[sm_random_int(&random, 0, SM_COUNT(in) - 1)], 1, 0, cap);
        const ptrdiff_t taps[] = {1, SM_BLOCK_SIDE};
        const ptrdiff_t steps[] = {PADDED, SM_BLOCK_SIDE};
        for (int axis = 0; axis < 2; axis++) {
            const uint16_t *first = in + SM_MAX_HORIZON * taps[axis];
            uint16_t out[2][2 * SM_BLOCK_ROWS] = {0};
            sm_plain_kernels.spread(first, steps[axis], taps[axis], horizon, out[0], 32);
            vector->spread(first, steps[axis], taps[axis], horizon, out[1], 32);
            assert_memory_equal(out[0], out[1], sizeof out[0]);
        }
    }
}

static void marks_and_the_greatest_agree(void **state)
{
    const sm_kernels *vector = vector_kernels();
    sm_random random = {3};
    /* Few values make ties; those round the top bit catch a signed comparison. */
    const int ranges[][2] = {{0, 0}, {0, 2}, {INT16_MAX - 1, INT16_MAX + 2}, {0, UINT16_MAX}};
    for (int round = 0; round < ROUNDS; round++) {
        const int *range = ranges[round % SM_COUNT(ranges)];
        uint16_t values[2][SM_BLOCK_VOXELS];
        for (int i = 0; i < 2; i++)
            random_values(&random, values[i], SM_BLOCK_VOXELS, range[0], range[1]);
        sm_block_bits marks[2];
        sm_plain_kernels.mark_different(values[0], values[1], &marks[0]);
        vector->mark_different(values[0], values[1], &marks[1]);
        assert_memory_equal(&marks[0], &marks[1], sizeof marks[0]);
        assert_int_equal(sm_plain_kernels.greatest(values[0]), vector->greatest(values[0]));
    }
}

static void a_product_is_rounded_before_it_is_added(void **state)
{
    /* The square is 1 + 2^-29 + 2^-60, and only a fused operation keeps the last term. */
    volatile double side = 1 + 0x1p-30;
    volatile double rounded = 1 + 0x1p-29;
    assert_true(side * side - rounded == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sweeps_agree),
        cmocka_unit_test(spreads_agree_along_and_across_rows),
        cmocka_unit_test(marks_and_the_greatest_agree),
        cmocka_unit_test(a_product_is_rounded_before_it_is_added),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
