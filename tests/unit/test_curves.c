/* The curves that trajectories are made of, with no map. */
#include "daemon/plan/trajectory/proof.h"
#include "daemon/plan/trajectory/spline.h"
#include "daemon/plan/trajectory/straight.h"
#include "tests/unit/motions.h"

static void assert_derivative(const sm_form *before, const sm_form *after, double step,
                              sm_vec claimed)
{
    const sm_vec found = sm_scale(sm_sub(after->value, before->value), 1 / step);
    assert_at_most(sm_distance(found, claimed), 1e-4 * (1 + sm_norm(claimed)));
}

static void a_splines_derivatives_match_its_differences(void **state)
{
    sm_random random = {1};
    sm_spline spline = {.start = {.velocity = {1, 2, 3}, .acceleration = {-2, 1, 0.5}},
                        .has_free_end = true};
    for (int k = 0; k <= 7; k++)
        SM_PUSH(spline.knots, (sm_spline_knot){random_vec(&random, 3),
                                               k < 7 ? sm_random_between(&random, 0.3, 1) : 0});
    const double step = 1e-7;
    for (size_t i = 0; i < 7; i++)
        for (size_t k = 0; k <= 7; k++) {
            const sm_spline_knot knot = spline.knots.items[k];
            sm_piece_forms at[3];
            sm_spline_forms(&spline, i, &at[0]);
            spline.knots.items[k].duration *= 1 + step;
            sm_spline_values(&spline, i, &at[1]);
            spline.knots.items[k] =
                (sm_spline_knot){sm_add(knot.control, (sm_vec){step, 0, 0}), knot.duration};
            sm_spline_values(&spline, i, &at[2]);
            spline.knots.items[k] = knot;
            for (size_t f = 0; f < sizeof *at / sizeof(sm_form); f++) {
                const sm_form *form = (const sm_form *)&at[0] + f;
                assert_derivative(form, (const sm_form *)&at[1] + f, step,
                                  k + 2 - i < SM_PIECE_SPANS ? form->by_span[k + 2 - i]
                                                             : (sm_vec){0});
                assert_derivative(
                    form, (const sm_form *)&at[2] + f, step,
                    (sm_vec){k - i < SM_PIECE_CONTROLS ? form->by_control[k - i] : 0, 0, 0});
            }
        }
    SM_FREE(spline.knots);
}

static void straight_flights_and_braking_keep_their_limits(void **state)
{
    sm_random random = {1};
    sm_pieces pieces = {0};
    for (int i = 0; i < 2000; i++) {
        const sm_limits limits = random_limits(&random);
        const double scale = exp(sm_random_between(&random, -12, 0));
        sm_motion start = {.position = {1, 2, 3}};
        const sm_vec goal = sm_add(start.position, random_vec(&random, 100 * scale));
        pieces.count = 0;
        if (i % 2) {
            start.velocity = random_vec(&random, scale * limits.speed);
            start.acceleration = random_vec(&random, i % 3 ? limits.acceleration : 0);
            sm_brake(&start, &limits, &pieces);
        } else {
            sm_fly_straight(start.position, goal, &limits, &pieces);
        }
        const sm_motion end = assert_continuous(sm_trajectory_of(&pieces), start);
        const sm_peaks top = sm_trajectory_peaks(sm_trajectory_of(&pieces));
        assert_true(i % 2 || (sm_distance(end.position, goal) < 1e-9 && top.speed <= limits.speed));
        assert_at_most(top.acceleration, limits.acceleration);
        assert_at_most(top.jerk, limits.jerk * (1 + 1e-9));
    }
    SM_FREE(pieces);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_splines_derivatives_match_its_differences),
        cmocka_unit_test(straight_flights_and_braking_keep_their_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
