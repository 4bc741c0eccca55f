#include "client/ros2/bus/sources.h"

#include "common/base/clock.h"

/* Seconds. Discovery takes a moment, so "the only one" is judged once it has been quiet this long,
 * or has gone on for the longer time. */
#define QUIET 1.0
#define LONGEST_UNSETTLED 5.0
#define LONGEST_SILENCE 3.0

#define ONLY(type) (1U << (type))
#define LIDARS                                                                                     \
    (ONLY(SM_ROS_CLOUD) | ONLY(SM_ROS_LIVOX) | ONLY(SM_ROS_LIVOX_OLD) |                            \
     ONLY(SM_ROS_LIVOX_INTERFACES))

static const struct {
    const char *name;
    const char *what, *flag;
    unsigned types;
    sm_ros_type usual;
    int depth;
} roles[] = {
    [SM_ROLE_CLOCK] = {"/clock", "Clock", "", ONLY(SM_ROS_CLOCK), SM_ROS_CLOCK, 1},
    [SM_ROLE_TF_STATIC] = {"/tf_static", "TFMessage", "", ONLY(SM_ROS_TF), SM_ROS_TF, 100},
    [SM_ROLE_TF] = {"/tf", "TFMessage", "", ONLY(SM_ROS_TF), SM_ROS_TF, 500},
    [SM_ROLE_POSES] = {"~/poses", "Odometry or PoseStamped", "--poses",
                       ONLY(SM_ROS_ODOMETRY) | ONLY(SM_ROS_POSE) |
                           ONLY(SM_ROS_POSE_WITH_COVARIANCE),
                       SM_ROS_ODOMETRY, 500},
    [SM_ROLE_CLOUDS] = {"~/cloud", "PointCloud2, Livox CustomMsg or Octomap", "--topic",
                        LIDARS | ONLY(SM_ROS_OCTOMAP), SM_ROS_CLOUD, 20},
    [SM_ROLE_CORRECTIONS] = {"~/corrections", "Path", "", ONLY(SM_ROS_PATH), SM_ROS_PATH, 1},
    [SM_ROLE_GOAL] = {"~/goal", "PoseStamped", "", ONLY(SM_ROS_POSE), SM_ROS_POSE, 1},
    [SM_ROLE_FLAT_GOAL] = {"goal_pose", "PoseStamped", "", ONLY(SM_ROS_POSE), SM_ROS_POSE, 1},
    [SM_ROLE_COMMAND] = {"~/command", "String", "", ONLY(SM_ROS_TEXT), SM_ROS_TEXT, 10},
};

/* `given` is a flag's value, or NULL. */
static void add(sm_ros_sources *sources, sm_role role, const char *given, size_t place)
{
    const sm_names *names = &sources->settings->names;
    sm_ros_source source = {.role = role, .place = place, .type = roles[role].usual};
    source.is_named = given || !*roles[role].flag || sm_names_is_remapped(names, roles[role].name);
    if (source.is_named)
        source.topic = sm_names_topic(names, given ? given : roles[role].name);
    SM_PUSH(sources->list, source);
}

void sm_sources_open(sm_ros_sources *sources, const sm_node_settings *settings, sm_bus *bus)
{
    *sources = (sm_ros_sources){.settings = settings, .bus = bus};
    if (settings->use_sim_time)
        add(sources, SM_ROLE_CLOCK, NULL, 0);
    add(sources, SM_ROLE_TF_STATIC, NULL, 0);
    add(sources, SM_ROLE_TF, NULL, 0);
    if (!settings->poses || strcmp(settings->poses, "tf") != 0)
        add(sources, SM_ROLE_POSES, settings->poses, 0);
    for (size_t i = 0; i == 0 || i < settings->topics.count; i++)
        add(sources, SM_ROLE_CLOUDS, settings->topics.count ? settings->topics.items[i] : NULL, i);
    add(sources, SM_ROLE_CORRECTIONS, settings->corrections, 0);
    for (sm_role role = SM_ROLE_GOAL; role <= SM_ROLE_COMMAND; role++)
        add(sources, role, NULL, 0);
    sm_sources_update(sources, true);
}

void sm_sources_close(sm_ros_sources *sources)
{
    SM_FREE(sources->list);
}

/* Poses that say where the robot should be, and not where it is. */
static bool is_wish(const sm_ros_sources *sources, const char *topic)
{
    SM_EACH (source, sources->list)
        if (source->role >= SM_ROLE_GOAL && strcmp(source->topic.text, topic) == 0)
            return true;
    return strstr(topic, "goal") || strstr(topic, "initialpose") || strstr(topic, "setpoint") ||
           strstr(topic, "target");
}

/* The topics of these types within the node's namespace, each once. */
static sm_texts topics_of(const sm_ros_sources *sources, unsigned types)
{
    const char *space = sources->settings->names.space.text;
    sm_texts found = {0};
    SM_EACH (publisher, *sm_bus_publishers(sources->bus)) {
        const char *topic = publisher->topic.text;
        bool is_new = (types & ONLY(publisher->type)) &&
                      strncmp(topic, space, strlen(space)) == 0 && topic[strlen(space)] == '/' &&
                      !((types & ONLY(SM_ROS_POSE)) && is_wish(sources, topic));
        SM_EACH (known, found)
            is_new = is_new && strcmp(*known, topic) != 0;
        if (is_new)
            SM_PUSH(found, topic);
    }
    return found;
}

static sm_texts choices_for(const sm_ros_sources *sources, sm_role role)
{
    /* An OctoMap beside a lidar is made from that lidar. */
    sm_texts found = topics_of(sources, role == SM_ROLE_CLOUDS ? LIDARS : 0);
    return found.count ? found : topics_of(sources, roles[role].types);
}

/* One of a type that the role takes, if there is any. */
static const sm_publisher *publisher_of(const sm_ros_sources *sources, const sm_ros_source *source)
{
    const sm_publisher *found = NULL;
    SM_EACH (publisher, *sm_bus_publishers(sources->bus))
        if (strcmp(publisher->topic.text, source->topic.text) == 0 &&
            !(found && (roles[source->role].types & ONLY(found->type))))
            found = publisher;
    return found;
}

/* A reader may ask for no more than every publisher offers. It asks for as much as that: a large
 * cloud is lost with any one of its datagrams, unless they are sent again. */
static void fit(sm_ros_sources *sources, sm_ros_source *source)
{
    const sm_publisher *first = publisher_of(sources, source);
    const bool is_usable = first && (roles[source->role].types & ONLY(first->type));
    if (source->reader && !is_usable)
        return;
    const sm_ros_type type = is_usable ? first->type : source->type;
    /* An order that was given before the node started is not one to fly by. */
    const bool may_be_old = type == SM_ROS_OCTOMAP || source->role == SM_ROLE_CORRECTIONS;
    sm_qos qos = {true, may_be_old, roles[source->role].depth};
    SM_EACH (publisher, *sm_bus_publishers(sources->bus))
        if (publisher->type == type && strcmp(publisher->topic.text, source->topic.text) == 0) {
            qos.is_reliable &= publisher->qos.is_reliable;
            qos.is_latched &= publisher->qos.is_latched;
        }
    /* Asking for less would lose what the others have latched. */
    if (source->role == SM_ROLE_TF_STATIC)
        qos.is_reliable = qos.is_latched = true;
    if (source->reader && type == source->type && qos.is_reliable >= source->qos.is_reliable &&
        qos.is_latched >= source->qos.is_latched)
        return;
    sm_bus_unsubscribe(sources->bus, source->reader);
    source->reader = sm_bus_subscribe(sources->bus, source->topic.text, type, qos);
    source->type = type;
    source->qos = qos;
    source->heard_at = sm_now();
}

/* A topic that was found is kept while it has a publisher, and until another is the only one. */
static void choose(sm_ros_sources *sources, sm_ros_source *source)
{
    if (source->is_named || publisher_of(sources, source))
        return;
    sm_texts choices = choices_for(sources, source->role);
    if (choices.count == 1) {
        source->topic = sm_name_from(choices.items[0]);
        sm_bus_unsubscribe(sources->bus, source->reader);
        source->reader = 0;
    }
    SM_FREE(choices);
}

void sm_sources_update(sm_ros_sources *sources, bool has_changed)
{
    const double now = sm_now();
    if (has_changed && now > sources->changed_at + QUIET)
        sources->unsettled_since = now;
    if (has_changed)
        sources->changed_at = now;
    const bool is_settled =
        now > sources->changed_at + QUIET || now > sources->unsettled_since + LONGEST_UNSETTLED;
    SM_EACH (source, sources->list) {
        if (is_settled)
            choose(sources, source);
        if (*source->topic.text)
            fit(sources, source);
    }
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

static void explain_choice(const sm_ros_sources *sources, sm_role role, sm_error *why)
{
    sm_texts choices = choices_for(sources, role);
    SM_SORT(choices, by_name);
    sm_error list = {""};
    SM_EACH (choice, choices)
        sm_error_append(&list, ", ", *choice);
    if (choices.count > 1)
        sm_error_set(why, "choose with %s among %s", roles[role].flag, list.text);
    else if (choices.count)
        sm_error_set(why, "found %s, and is looking for others", list.text);
    else
        sm_error_set(why, "nobody publishes any %s under %s/", roles[role].what,
                     sources->settings->names.space.text);
    SM_FREE(choices);
}

static bool check(const sm_ros_sources *sources, const sm_ros_source *source, bool is_needed,
                  sm_error *why)
{
    const sm_publisher *publisher = publisher_of(sources, source);
    const char *topic = source->topic.text;
    if (publisher && !(roles[source->role].types & ONLY(publisher->type)))
        return SM_FAIL(why, "%s has the type %s, and not %s", topic, publisher->type_name.text,
                       roles[source->role].what);
    if (!is_needed)
        return true;
    if (!*topic) {
        explain_choice(sources, source->role, why);
        return false;
    }
    if (!publisher)
        return SM_FAIL(why, "nobody publishes %s", topic);
    const double room = sm_bus_socket_room(sources->bus);
    if (!source->qos.is_reliable && (double)source->cloud_bytes > room)
        return SM_FAIL(why,
                       "%s is best-effort, and its clouds of %zu bytes overflow the %.0f that the "
                       "kernel grants a socket, so some are lost unseen; raise net.core.rmem_max",
                       topic, source->cloud_bytes, room);
    if (source->type == SM_ROS_OCTOMAP || sm_now() < source->heard_at + LONGEST_SILENCE)
        return true;
    if (source->role == SM_ROLE_CLOUDS && room < (1 << 22))
        return SM_FAIL(why,
                       "%s has a publisher, but nothing comes; large clouds need more than the "
                       "%.0f bytes that the kernel grants a socket, so raise net.core.rmem_max",
                       topic, room);
    return SM_FAIL(why, "%s has a publisher, but nothing comes", topic);
}

void sm_sources_report(sm_ros_sources *sources, bool has_poses, sm_node_report *report)
{
    sm_error troubles = {""};
    sm_error reading = {""};
    sm_error why;
    if (!sm_bus_publishers(sources->bus)->count) {
        sm_report_note(report, SM_ABOUT_SOURCES, SM_LEVEL_WARN,
                       "no other node publishes anything in domain %u; see that ROS_DOMAIN_ID and "
                       "ROS_LOCALHOST_ONLY are the robot's",
                       sources->settings->domain);
        return;
    }
    SM_EACH (source, sources->list) {
        const sm_role role = source->role;
        const bool is_needed = role == SM_ROLE_CLOUDS || role == SM_ROLE_CLOCK ||
                               (role == SM_ROLE_POSES && (*source->topic.text || !has_poses)) ||
                               (role == SM_ROLE_CORRECTIONS && sources->settings->corrections &&
                                !publisher_of(sources, source));
        if (!check(sources, source, is_needed, &why))
            sm_error_append(&troubles, "; ", why.text);
        else if (is_needed)
            sm_error_append(&reading, ", ", source->topic.text);
    }
    if (!sm_bus_check_qos(sources->bus, &why))
        sm_error_append(&troubles, "; ", why.text);
    if (*troubles.text)
        sm_report_note(report, SM_ABOUT_SOURCES, SM_LEVEL_WARN, "%s", troubles.text);
    else
        sm_report_note(report, SM_ABOUT_SOURCES, SM_LEVEL_OK, "reading %s", reading.text);
}

static size_t cloud_bytes(sm_ros_type type, const void *message)
{
    if (type == SM_ROS_CLOUD)
        return ((const ros_PointCloud2 *)message)->data._length;
    return LIDARS & ONLY(type)
               ? ((const ros_Livox *)message)->points._length * sizeof(ros_LivoxPoint)
               : 0;
}

void sm_sources_take(sm_ros_sources *sources, sm_source_handler *handle, void *context)
{
    SM_EACH (source, sources->list) {
        dds_sample_info_t info;
        /* No more than it can hold, so that a flood on one topic starves no other. */
        for (int i = 0; source->reader > 0 && i < source->qos.depth; i++) {
            void *message = NULL;
            if (dds_take(source->reader, &message, &info, 1, 1) <= 0)
                break;
            if (info.valid_data) {
                source->heard_at = sm_now();
                source->cloud_bytes = cloud_bytes(source->type, message);
                handle(context, source, message);
            }
            dds_return_loan(source->reader, &message, 1);
        }
    }
}
