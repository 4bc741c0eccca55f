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
        uint16_t rows[PADDED * SM_BLOCK_SIDE];
        random_bits(&random, rows, SM_COUNT(rows), round % 11);
        for (size_t i = 0; i < SM_COUNT(rows); i++)
            rows[i] = (uint16_t)~rows[i];
        const uint16_t *first = rows + SM_MAX_HORIZON * SM_BLOCK_SIDE + round % SM_BLOCK_SIDE;
        uint16_t out[2][SM_BLOCK_ROWS] = {0};
        assert_int_equal(sm_plain_kernels.sweep(first, horizon, out[0]),
                         vector->sweep(first, horizon, out[1]));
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

static void the_greatest_agree(void **state)
{
    const sm_kernels *vector = vector_kernels();
    sm_random random = {3};
    /* Few values make ties; those round the top bit catch a signed comparison. */
    const int ranges[][2] = {{0, 0}, {0, 2}, {INT16_MAX - 1, INT16_MAX + 2}, {0, UINT16_MAX}};
    for (int round = 0; round < ROUNDS; round++) {
        const int *range = ranges[round % SM_COUNT(ranges)];
        uint16_t values[SM_BLOCK_VOXELS];
        random_values(&random, values, SM_BLOCK_VOXELS, range[0], range[1]);
        assert_int_equal(sm_plain_kernels.greatest(values), vector->greatest(values));
    }
}

static void relaxations_agree(void **state)
{
    enum {
        NODES = 12
    };
    const sm_kernels *vector = vector_kernels();
    sm_random random = {4};
    int improved = 0;
    for (int round = 0; round < ROUNDS; round++) {
        /* Whole costs make ties. */
        sm_local_ways all[NODES];
        sm_packed_edge edges[NODES];
        for (int node = 0; node < NODES; node++) {
            edges[node] = (sm_packed_edge){(float)sm_random_int(&random, 1, 4), (uint16_t)node,
                                           (uint16_t)sm_random_next(&random)};
            for (int way = 0; way < SM_WAYS; way++) {
                const int cost = sm_random_int(&random, 0, 9);
                all[node].costs[way] = cost == 9 ? INFINITY : (float)cost;
                all[node].edges[way] = (uint32_t)sm_random_next(&random);
            }
        }
        sm_local_ways own[2] = {all[0], all[0]};
        const size_t count = (size_t)round % NODES;
        const bool is_cheaper = sm_plain_kernels.relax(&own[0], all, edges + 1, count);
        assert_int_equal(vector->relax(&own[1], all, edges + 1, count), is_cheaper);
        assert_memory_equal(&own[0], &own[1], sizeof own[0]);
        improved += is_cheaper;
    }
    assert_in_range(improved, 1, ROUNDS - 1);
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
        cmocka_unit_test(the_greatest_agree),
        cmocka_unit_test(relaxations_agree),
        cmocka_unit_test(a_product_is_rounded_before_it_is_added),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
