#include "client/cli/verb.h"

typedef struct {
    sm_vecs from, to, at;
    double radius, height, min_z, max_z, lifetime;
    bool follows_map;
} zone_flags;

#define AT(field) offsetof(zone_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "a box's corner"},
    {"to", "X,Y,Z", SM_OPTION_POINTS, AT(to), .help = "its opposite corner"},
    {"at", "X,Y,Z", SM_OPTION_POINTS, AT(at),
     .help = "the centre of a sphere or an upright cylinder"},
    {"radius", "M", SM_OPTION_NUMBER, AT(radius), "its radius", .number = {NAN, 0, 1e8}},
    {"height", "M", SM_OPTION_NUMBER, AT(height), "a cylinder's height", .number = {NAN, 0, 1e8}},
    {"min-z", "M", SM_OPTION_NUMBER, AT(min_z), "a band's floor", .number = {NAN, -1e8, 1e8}},
    {"max-z", "M", SM_OPTION_NUMBER, AT(max_z), "a band's ceiling", .number = {NAN, -1e8, 1e8}},
    {"lifetime", "S", SM_OPTION_NUMBER, AT(lifetime), "remove it after this long",
     .number = {NAN, 0.001, 1e9}},
    {"follows-map", NULL, SM_OPTION_SWITCH, AT(follows_map),
     .help = "corrections move it with the walls round it, as suits a hazard"},
    {0},
};

/* By shape: its name, and the flags that it takes. */
static const struct {
    const char *name, *flags;
} shapes[] = {
    [0] = {"unknown", ""},
    [SPHEREMAP_ZONE_BOX] = {"box", "--from and --to"},
    [SPHEREMAP_ZONE_SPHERE] = {"sphere", "--at and --radius"},
    [SPHEREMAP_ZONE_CYLINDER] = {"cylinder", "--at, --radius and --height"},
    [SPHEREMAP_ZONE_BAND] = {"band", "--min-z, --max-z or both"},
};

static json_t *zone_as_json(const spheremap_zone *zone)
{
    const bool is_band = zone->shape == SPHEREMAP_ZONE_BAND;
    return json_pack("{ss ss so so so so so sb}", "name", zone->name, "shape",
                     shapes[zone->shape < SM_COUNT(shapes) ? zone->shape : 0].name, "centre",
                     is_band ? json_null() : sm_json_point(zone->pose.position), "size",
                     is_band ? json_null() : sm_json_point(zone->sides), "min_z",
                     sm_json_number(is_band ? zone->min_z : NAN), "max_z",
                     sm_json_number(is_band ? zone->max_z : NAN), "lifetime",
                     sm_json_number(zone->lifetime > 0 ? zone->lifetime : NAN), "follows_map",
                     zone->follows_map);
}

static sm_exit list_zones(sm_session *session)
{
    const spheremap_zones *zones = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_zones(session->client, &zones));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < zones->count; i++)
        json_array_append_new(rows, zone_as_json(zones->zones[i]));
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(zones);
    return SM_EXIT_DONE;
}

/* A flag that the shape does not use is refused: its user expects a zone that would not be there.
 */
static bool has_its_flags(const zone_flags *flags, spheremap_zone_shape shape)
{
    const size_t corners = shape == SPHEREMAP_ZONE_BOX;
    const bool is_round = shape == SPHEREMAP_ZONE_SPHERE || shape == SPHEREMAP_ZONE_CYLINDER;
    const bool has_limit = !isnan(flags->min_z) || !isnan(flags->max_z);
    return flags->from.count == corners && flags->to.count == corners &&
           flags->at.count == (is_round ? 1 : 0) && !isnan(flags->radius) == is_round &&
           !isnan(flags->height) == (shape == SPHEREMAP_ZONE_CYLINDER) &&
           has_limit == (shape == SPHEREMAP_ZONE_BAND);
}

static sm_exit add_zone(sm_session *session, spheremap_zone_shape shape, const char *name)
{
    const zone_flags *flags = session->arguments->own;
    if (!has_its_flags(flags, shape))
        return SM_BAD_INPUT(session, "a %s takes %s, and no other measure", shapes[shape].name,
                            shapes[shape].flags);
    spheremap_zone zone = SPHEREMAP_ZONE_INIT;
    zone.name = name;
    zone.shape = shape;
    zone.radius = sm_given_or(flags->radius, 0);
    zone.height = sm_given_or(flags->height, 0);
    zone.min_z = sm_given_or(flags->min_z, -INFINITY);
    zone.max_z = sm_given_or(flags->max_z, INFINITY);
    zone.lifetime = sm_given_or(flags->lifetime, 0);
    if (flags->at.count)
        zone.pose.position = sm_point_from(flags->at.items[0]);
    if (shape == SPHEREMAP_ZONE_BOX) {
        const sm_vec span = sm_sub(flags->to.items[0], flags->from.items[0]);
        zone.pose.position = sm_point_from(sm_lerp(flags->from.items[0], flags->to.items[0], 0.5));
        zone.sides = (spheremap_point){fabs(span.x), fabs(span.y), fabs(span.z)};
    }
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status
               ? status
               : sm_session_report(session,
                                   (flags->follows_map ? spheremap_add_hazard : spheremap_add_zone)(
                                       session->client, &zone, &receipt),
                                   &receipt);
}

static sm_exit remove_zone(sm_session *session, const char *name)
{
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(
                        session, spheremap_remove_zone(session->client, name, &receipt), &receipt);
}

static sm_exit run(sm_session *session)
{
    const sm_texts *words = &session->arguments->operands;
    if (words->count == 1 && strcmp(words->items[0], "list") == 0)
        return list_zones(session);
    if (words->count == 2 && strcmp(words->items[0], "remove") == 0)
        return remove_zone(session, words->items[1]);
    for (size_t shape = SPHEREMAP_ZONE_BOX; words->count == 2 && shape < SM_COUNT(shapes); shape++)
        if (strcmp(words->items[0], shapes[shape].name) == 0)
            return add_zone(session, (spheremap_zone_shape)shape, words->items[1]);
    return SM_BAD_INPUT(session, "write `spheremap zone list`, or `remove`, `box`, `sphere`, "
                                 "`cylinder` or `band` and a name");
}

const sm_verb sm_verb_zone = {
    .name = "zone",
    .usage = "(list | remove NAME | (box | sphere | cylinder | band) NAME)",
    .summary = "Keep paths out of a place, or within a band of heights",
    .takes_operands = true,
    .own_size = sizeof(zone_flags),
    .own = {{own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
