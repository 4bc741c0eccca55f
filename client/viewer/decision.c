/* The source for what an exploring robot last decided. */
#include "client/c/spheremap_explore.h"
#include "client/shell/output.h"
#include "client/shell/session.h"
#include "client/viewer/flights.h"
#include "client/viewer/sources.h"

static json_t *tour_of(const spheremap_decision *decision)
{
    json_t *views = json_array();
    for (size_t i = 0; i < decision->view_count; i++)
        json_array_append_new(views, sm_point_for_page(sm_vec_from(decision->tour[i]->position)));
    return views;
}

static json_t *given_up_in(const spheremap_decision *decision)
{
    json_t *places = json_array();
    for (size_t i = 0; i < decision->left_count; i++) {
        const spheremap_leftover *patch = decision->left[i];
        if (patch->cause == SPHEREMAP_LEFT_NO_VIEW || patch->cause == SPHEREMAP_LEFT_GIVEN_UP)
            json_array_append_new(places, sm_point_for_page(sm_vec_from(patch->position)));
    }
    return places;
}

/* Every field is always there, since the page keeps each until it is sent anew. */
static json_t *decision_for_page(const spheremap_decision *decision)
{
    return json_pack("{si ss? so so so so so so}", "state", (int)decision->state, "message",
                     decision->message, "age", sm_json_number(floor(decision->age)), "time_home",
                     sm_json_number(round(decision->time_home)), "area_left",
                     sm_json_number(ceil(decision->area_left)), "trajectory",
                     decision->trajectory ? sm_trajectory_for_page(decision->trajectory)
                                          : json_null(),
                     "tour", tour_of(decision), "given_up", given_up_in(decision));
}

spheremap_result sm_mirror_decision(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_decision *decision = NULL;
    const spheremap_result result = spheremap_get_last_decision(client, &decision);
    if (decision)
        sm_parts_replace(mirror->parts, SM_PART_DECISION,
                         sm_part_list_of_fields(decision_for_page(decision)));
    spheremap_free(decision);
    return result;
}
