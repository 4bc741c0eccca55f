#include "client/ros2/bus/bus.h"

#include <assert.h>
#include <dds/ddsrt/log.h>

#include "common/base/clock.h"
#include "common/base/text.h"

static const struct {
    const char *name;
    const dds_topic_descriptor_t *layout;
} types[] = {
    [SM_ROS_CLOUD] = {"sensor_msgs::msg::dds_::PointCloud2_", &ros_PointCloud2_desc},
    [SM_ROS_LIVOX] = {"livox_ros_driver2::msg::dds_::CustomMsg_", &ros_Livox_desc},
    [SM_ROS_LIVOX_OLD] = {"livox_ros_driver::msg::dds_::CustomMsg_", &ros_Livox_desc},
    [SM_ROS_LIVOX_INTERFACES] = {"livox_interfaces::msg::dds_::CustomMsg_", &ros_Livox_desc},
    [SM_ROS_OCTOMAP] = {"octomap_msgs::msg::dds_::Octomap_", &ros_Octomap_desc},
    [SM_ROS_ODOMETRY] = {"nav_msgs::msg::dds_::Odometry_", &ros_Odometry_desc},
    [SM_ROS_POSE] = {"geometry_msgs::msg::dds_::PoseStamped_", &ros_PoseStamped_desc},
    [SM_ROS_POSE_WITH_COVARIANCE] = {"geometry_msgs::msg::dds_::PoseWithCovarianceStamped_",
                                     &ros_PoseWithCovarianceStamped_desc},
    [SM_ROS_TF] = {"tf2_msgs::msg::dds_::TFMessage_", &ros_TFMessage_desc},
    [SM_ROS_PATH] = {"nav_msgs::msg::dds_::Path_", &ros_Path_desc},
    [SM_ROS_CLOCK] = {"rosgraph_msgs::msg::dds_::Clock_", &ros_Clock_desc},
    [SM_ROS_TEXT] = {"std_msgs::msg::dds_::String_", &ros_Text_desc},
    [SM_ROS_TRAJECTORY] = {"trajectory_msgs::msg::dds_::MultiDOFJointTrajectory_",
                           &ros_Trajectory_desc},
    [SM_ROS_DIAGNOSTICS] = {"diagnostic_msgs::msg::dds_::DiagnosticArray_",
                            &ros_DiagnosticArray_desc},
    [SM_ROS_MARKERS] = {"visualization_msgs::msg::dds_::MarkerArray_", &ros_MarkerArray_desc},
};

enum {
    MOST_PUBLISHERS = 1 << 14,
};

typedef struct {
    dds_entity_t entity, topic;
    bool is_reader;
    sm_name name;
    uint32_t clash; /* the QoS policy that last kept a peer away, until another matches */
    uint32_t matches;
} endpoint;

struct sm_bus {
    const sm_names *names;
    sm_node_report *report;
    dds_entity_t domain, participant, waitset, discovery;
    dds_guid_t guid;
    SM_ARRAY(endpoint) endpoints;
    sm_publishers publishers;
    double socket_room;

    /* ros_discovery_info, which `ros2 node list` reads. */
    dds_entity_t graph, graph_topic;
    bool has_short_ids, is_announced;
};

/* Cyclone drops what it cannot decode, and tells only its log. */
static void on_log(void *context, const dds_log_data_t *line)
{
    const sm_bus *bus = context;
    sm_error text;
    sm_error_set(&text, "%.*s", (int)strcspn(line->message, "\n"), line->message);
    sm_text_mend(text.text);
    const char *topic = strstr(text.text, " rt/");
    const bool is_large = strstr(text.text, "oversize");
    if (topic && (is_large || strstr(text.text, "deserialization"))) {
        sm_name name = sm_name_from(topic + strlen(" rt"));
        name.text[strcspn(name.text, ":")] = '\0';
        *strrchr(name.text, '/') = '\0';
        sm_report_malformed(bus->report, name.text,
                            is_large ? "it is over 64 MiB" : "its bytes do not fit its type");
    } else {
        fprintf(stderr, "spheremap-ros2: DDS: %s\n", text.text);
    }
}

static bool is_set_to(const char *variable, const char *value)
{
    const char *text = getenv(variable);
    return text && strcmp(text, value) == 0;
}

/* Ours first, so that CYCLONEDDS_URI overrules it. */
static char *make_config(void)
{
    char *config;
    size_t size;
    FILE *out = open_memstream(&config, &size);
    fputs("<CycloneDDS><Domain><Internal><SocketReceiveBufferSize max=\"16MiB\"/>"
          "<MaxSampleSize>64MiB</MaxSampleSize></Internal>",
          out);
    const char *others = getenv("ROS_STATIC_PEERS");
    char *peers = sm_copy_text(others ? others : "");
    const bool is_local = is_set_to("ROS_LOCALHOST_ONLY", "1") ||
                          is_set_to("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST");
    if (is_local)
        fprintf(out, "<General>%s<AllowMulticast>false</AllowMulticast></General>",
                *peers ? "" : "<Interfaces><NetworkInterface address=\"127.0.0.1\"/></Interfaces>");
    if (is_local || *peers) {
        fputs("<Discovery><ParticipantIndex>auto</ParticipantIndex>"
              "<MaxAutoParticipantIndex>100</MaxAutoParticipantIndex><Peers>",
              out);
        if (is_local)
            fputs("<Peer address=\"127.0.0.1\"/>", out);
        for (char *rest = peers, *peer; (peer = strtok_r(rest, ";<>&\" ", &rest));)
            fprintf(out, "<Peer address=\"%s\"/>", peer);
        fputs("</Peers></Discovery>", out);
    }
    const char *own = getenv("CYCLONEDDS_URI");
    fprintf(out, "</Domain></CycloneDDS>%s%s", own && *own ? "," : "", own ? own : "");
    fclose(out);
    free(peers);
    return config;
}

static double read_socket_room(void)
{
    char text[32] = "";
    double room = INFINITY;
    FILE *file = fopen("/proc/sys/net/core/rmem_max", "re");
    if (file && fgets(text, sizeof text, file))
        room = strtod(text, NULL);
    if (file)
        fclose(file);
    return room;
}

static dds_entity_t make_topic(const sm_bus *bus, const char *name, const char *type_name,
                               const dds_topic_descriptor_t *layout)
{
    dds_topic_descriptor_t named = *layout;
    named.m_typename = type_name;
    return dds_create_topic(bus->participant, &named, name, NULL, NULL);
}

static dds_entity_t make_endpoint(const sm_bus *bus, dds_entity_t topic, bool is_reader, sm_qos qos)
{
    dds_qos_t *own = dds_create_qos();
    dds_qset_reliability(
        own, qos.is_reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, 0);
    dds_qset_durability(own,
                        qos.is_latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
    dds_qset_history(own, DDS_HISTORY_KEEP_LAST, qos.depth);
    dds_qset_ignorelocal(own, DDS_IGNORELOCAL_PARTICIPANT);
    const dds_entity_t entity = is_reader ? dds_create_reader(bus->participant, topic, own, NULL)
                                          : dds_create_writer(bus->participant, topic, own, NULL);
    dds_delete_qos(own);
    return entity;
}

static void wake_for(const sm_bus *bus, dds_entity_t reader)
{
    dds_waitset_attach(bus->waitset, dds_create_readcondition(reader, DDS_ANY_STATE), 0);
}

sm_bus *sm_bus_open(const sm_node_settings *settings, sm_node_report *report, sm_error *error)
{
    sm_bus *bus = SM_NEW(sm_bus);
    *bus = (sm_bus){.names = &settings->names, .report = report, .socket_room = read_socket_room()};
    dds_set_log_sink(on_log, bus);
    char *config = make_config();
    bus->domain = dds_create_domain(settings->domain, config);
    free(config);
    dds_qos_t *qos = dds_create_qos();
    dds_qset_userdata(qos, "enclave=/;", strlen("enclave=/;"));
    bus->participant =
        bus->domain < 0 ? bus->domain : dds_create_participant(settings->domain, qos, NULL);
    dds_delete_qos(qos);
    if (bus->participant < 0) {
        sm_error_set(error, "DDS cannot start in domain %u: %s", settings->domain,
                     dds_strretcode(bus->participant));
        sm_bus_close(bus);
        return NULL;
    }
    dds_get_guid(bus->participant, &bus->guid);
    bus->waitset = dds_create_waitset(bus->participant);
    bus->discovery =
        dds_create_reader(bus->participant, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, NULL, NULL);
    wake_for(bus, bus->discovery);
    return bus;
}

void sm_bus_close(sm_bus *bus)
{
    /* So that the withdrawal of a path is heard. */
    const double until = sm_now() + 0.5;
    SM_EACH (each, bus->endpoints)
        if (!each->is_reader)
            dds_wait_for_acks(each->entity, (dds_duration_t)(sm_max(until - sm_now(), 0) * 1e9));
    if (bus->domain > 0)
        dds_delete(bus->domain);
    dds_set_log_sink(NULL, NULL);
    SM_FREE(bus->endpoints);
    SM_FREE(bus->publishers);
    free(bus);
}

static dds_entity_t join(sm_bus *bus, const char *topic, sm_ros_type type, bool is_reader,
                         sm_qos qos)
{
    assert(type < SM_ROS_OTHER);
    char name[SM_NAME_SIZE + 2];
    snprintf(name, sizeof name, "rt%s", topic);
    endpoint made = {.is_reader = is_reader, .name = sm_name_from(topic)};
    made.topic = make_topic(bus, name, types[type].name, types[type].layout);
    made.entity = made.topic < 0 ? made.topic : make_endpoint(bus, made.topic, is_reader, qos);
    if (made.entity < 0) {
        sm_report_note(bus->report, SM_ABOUT_MESSAGES, SM_LEVEL_ERROR, "cannot use %s: %s", topic,
                       dds_strretcode(made.entity));
        return made.entity;
    }
    SM_PUSH(bus->endpoints, made);
    bus->is_announced = false;
    return made.entity;
}

dds_entity_t sm_bus_advertise(sm_bus *bus, const char *name, sm_ros_type type, sm_qos qos)
{
    return join(bus, sm_names_topic(bus->names, name).text, type, false, qos);
}

bool sm_bus_is_heard(dds_entity_t writer)
{
    return dds_get_matched_subscriptions(writer, NULL, 0) > 0;
}

dds_entity_t sm_bus_subscribe(sm_bus *bus, const char *topic, sm_ros_type type, sm_qos qos)
{
    const dds_entity_t reader = join(bus, topic, type, true, qos);
    wake_for(bus, reader);
    return reader;
}

void sm_bus_unsubscribe(sm_bus *bus, dds_entity_t reader)
{
    SM_EACH (each, bus->endpoints)
        if (each->entity == reader) {
            dds_delete(reader);
            dds_delete(each->topic);
            *each = bus->endpoints.items[--bus->endpoints.count];
            bus->is_announced = false;
            return;
        }
}

/* Humble's layout is harmless to a later node, which reads it as a participant with no nodes. The
 * later layout makes Humble read lengths from the wrong place, so it is sent only where such nodes
 * are sending it already. */
static void announce(sm_bus *bus)
{
    const bool is_short = bus->has_short_ids;
    if (!bus->graph) {
        bus->graph_topic = make_topic(bus, "ros_discovery_info",
                                      "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_",
                                      is_short ? &ros_Participant_desc : &ros_LongParticipant_desc);
        bus->graph = make_endpoint(bus, bus->graph_topic, false, (sm_qos){true, true, 1});
    }
    const size_t size = is_short ? sizeof(ros_Gid) : sizeof(ros_LongGid);
    uint8_t *ids[2];
    size_t counts[2] = {0};
    for (int is_reader = 0; is_reader < 2; is_reader++)
        ids[is_reader] = sm_alloc(bus->endpoints.count, size);
    SM_EACH (each, bus->endpoints) {
        dds_guid_t guid;
        dds_get_guid(each->entity, &guid);
        memcpy(ids[each->is_reader] + size * counts[each->is_reader]++, guid.v, sizeof guid.v);
    }
    char *space = *bus->names->space.text ? (char *)bus->names->space.text : "/";
    char *name = (char *)bus->names->node.text;
    ros_Node node = {space, name, SM_LEND((void *)ids[1], counts[1]),
                     SM_LEND((void *)ids[0], counts[0])};
    ros_LongNode long_node = {space, name, SM_LEND((void *)ids[1], counts[1]),
                              SM_LEND((void *)ids[0], counts[0])};
    ros_Participant participant = {.nodes = SM_LEND(&node, 1)};
    ros_LongParticipant long_participant = {.nodes = SM_LEND(&long_node, 1)};
    memcpy(participant.gid.data, bus->guid.v, sizeof bus->guid.v);
    memcpy(long_participant.gid.data, bus->guid.v, sizeof bus->guid.v);
    dds_write(bus->graph, is_short ? (void *)&participant : (void *)&long_participant);
    free(ids[0]);
    free(ids[1]);
    bus->is_announced = true;
}

/* Iron shortened the ids, and began to tell each endpoint's type hash. */
static void notice_release(sm_bus *bus, const dds_qos_t *qos)
{
    void *data = NULL;
    size_t size = 0;
    if (!bus->has_short_ids && dds_qget_userdata(qos, &data, &size) && data &&
        memmem(data, size, "typehash=", strlen("typehash="))) {
        bus->has_short_ids = true;
        bus->is_announced = false;
        dds_delete(bus->graph);
        dds_delete(bus->graph_topic);
        bus->graph = 0;
    }
    dds_free(data);
}

static void learn(sm_bus *bus, const dds_builtintopic_endpoint_t *writer, dds_instance_handle_t id)
{
    notice_release(bus, writer->qos);
    if (strncmp(writer->topic_name, "rt/", 3) != 0 || bus->publishers.count == MOST_PUBLISHERS ||
        memcmp(&writer->participant_key, &bus->guid, sizeof bus->guid) == 0)
        return;
    dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
    dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
    dds_qget_reliability(writer->qos, &reliability, NULL);
    dds_qget_durability(writer->qos, &durability);
    sm_publisher publisher = {
        .handle = id,
        .topic = sm_name_from(writer->topic_name + 2),
        .type_name = sm_name_from(writer->type_name),
        .qos = {.is_reliable = reliability == DDS_RELIABILITY_RELIABLE,
                .is_latched = durability != DDS_DURABILITY_VOLATILE},
    };
    while (publisher.type < SM_ROS_OTHER &&
           strcmp(types[publisher.type].name, writer->type_name) != 0)
        publisher.type++;
    SM_PUSH(bus->publishers, publisher);
}

bool sm_bus_wait(sm_bus *bus, double seconds)
{
    if (!bus->is_announced)
        announce(bus);
    dds_waitset_wait(bus->waitset, NULL, 0, (dds_duration_t)(sm_max(seconds, 0) * 1e9));
    bool has_changed = false;
    dds_sample_info_t info;
    for (void *sample = NULL; dds_take(bus->discovery, &sample, &info, 1, 1) > 0; sample = NULL) {
        SM_EACH (known, bus->publishers)
            if (known->handle == info.instance_handle)
                *known = bus->publishers.items[--bus->publishers.count];
        if (info.valid_data && info.instance_state == DDS_IST_ALIVE)
            learn(bus, sample, info.instance_handle);
        dds_return_loan(bus->discovery, &sample, 1);
        has_changed = true;
    }
    return has_changed;
}

const sm_publishers *sm_bus_publishers(const sm_bus *bus)
{
    return &bus->publishers;
}

static const char *policy_name(uint32_t policy)
{
    switch (policy) {
    case DDS_DURABILITY_QOS_POLICY_ID:
        return "durability";
    case DDS_RELIABILITY_QOS_POLICY_ID:
        return "reliability";
    case DDS_DEADLINE_QOS_POLICY_ID:
        return "deadline";
    case DDS_LIVELINESS_QOS_POLICY_ID:
        return "liveliness";
    default:
        return "policy";
    }
}

bool sm_bus_check_qos(sm_bus *bus, sm_error *error)
{
    bool is_sound = true;
    SM_EACH (each, bus->endpoints) {
        dds_requested_incompatible_qos_status_t asked = {0};
        dds_offered_incompatible_qos_status_t offered = {0};
        const dds_return_t matches = each->is_reader
                                         ? dds_get_matched_publications(each->entity, NULL, 0)
                                         : dds_get_matched_subscriptions(each->entity, NULL, 0);
        if (each->is_reader)
            dds_get_requested_incompatible_qos_status(each->entity, &asked);
        else
            dds_get_offered_incompatible_qos_status(each->entity, &offered);
        if (asked.total_count_change || offered.total_count_change)
            each->clash = asked.last_policy_id | offered.last_policy_id;
        else if ((uint32_t)matches > each->matches)
            each->clash = 0;
        each->matches = (uint32_t)matches;
        if (each->clash)
            is_sound = SM_FAIL(error, "a %s of %s is not reached, since the QoS differs in %s",
                               each->is_reader ? "publisher" : "subscriber", each->name.text,
                               policy_name(each->clash));
    }
    return is_sound;
}

double sm_bus_socket_room(const sm_bus *bus)
{
    return bus->socket_room;
}
