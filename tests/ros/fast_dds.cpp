// The other end of the wire: a Fast DDS participant, as under ROS 2's default middleware, on
// loopback and with no multicast. It carries CDR that the tests make and read with rosbags, so it
// shares no definition with the node. Usage: fast_dds DOMAIN [USER_DATA_OF_ITS_WRITERS]
//
// In, a line and perhaps bytes:   writer|reader TOPIC TYPE RELIABLE LATCHED DEPTH
//                                 send TOPIC SIZE
//                                 flush TOPIC
// Out:                            got TOPIC SIZE
//                                 matched TOPIC COUNT
//                                 flushed TOPIC SUCCESS
#include <cstdio>
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

using namespace eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

struct Bytes : TopicDataType {
    explicit Bytes(const char *name)
    {
        setName(name);
        m_typeSize = 64;
        m_isGetKeyDefined = false;
        auto_fill_type_object(false);
        auto_fill_type_information(false);
    }
    bool serialize(void *data, rtps::SerializedPayload_t *payload) override
    {
        const auto &bytes = *static_cast<std::string *>(data);
        payload->length = bytes.size();
        payload->encapsulation = CDR_LE;
        return memcpy(payload->data, bytes.data(), bytes.size());
    }
    bool deserialize(rtps::SerializedPayload_t *payload, void *data) override
    {
        static_cast<std::string *>(data)->assign((char *)payload->data, payload->length);
        return true;
    }
    std::function<uint32_t()> getSerializedSizeProvider(void *data) override
    {
        return [data] { return static_cast<std::string *>(data)->size(); };
    }
    void *createData() override
    {
        return new std::string;
    }
    void deleteData(void *data) override
    {
        delete static_cast<std::string *>(data);
    }
    bool getKey(void *, rtps::InstanceHandle_t *, bool) override
    {
        return false;
    }
};

static void tell(const char *what, const std::string &topic, size_t number, const char *bytes)
{
    flockfile(stdout);
    printf("%s %s %zu\n", what, topic.c_str(), number);
    if (bytes)
        fwrite(bytes, 1, number, stdout);
    fflush(stdout);
    funlockfile(stdout);
}

struct Listener : DataReaderListener, DataWriterListener {
    void on_data_available(DataReader *reader) override
    {
        std::string bytes;
        for (SampleInfo info; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;)
            if (info.valid_data)
                tell("got", reader->get_topicdescription()->get_name(), bytes.size(), bytes.data());
    }
    void on_subscription_matched(DataReader *reader, const SubscriptionMatchedStatus &now) override
    {
        tell("matched", reader->get_topicdescription()->get_name(), now.current_count, nullptr);
    }
    void on_publication_matched(DataWriter *writer, const PublicationMatchedStatus &now) override
    {
        tell("matched", writer->get_topic()->get_name(), now.current_count, nullptr);
    }
};

static DomainParticipant *join(int domain)
{
    auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
    udp->interfaceWhiteList = {"127.0.0.1"};
    udp->sendBufferSize = udp->receiveBufferSize = 1 << 22;
    rtps::Locator_t loopback;
    rtps::IPLocator::setIPv4(loopback, "127.0.0.1");
    DomainParticipantQos qos;
    qos.transport().use_builtin_transports = false;
    qos.transport().user_transports = {udp};
    // Given a unicast locator and a peer, it neither joins nor sends to a multicast group.
    qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(loopback);
    qos.wire_protocol().builtin.initialPeersList.push_back(loopback);
    qos.wire_protocol().builtin.readerHistoryMemoryPolicy =
        rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
    return DomainParticipantFactory::get_instance()->create_participant(domain, qos);
}

template <class Qos> static Qos qos_of(int reliable, int latched, int depth)
{
    Qos qos;
    qos.reliability().kind = reliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
    qos.durability().kind = latched ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
    qos.history().depth = depth;
    qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
    qos.data_sharing().off();
    return qos;
}

int main(int count, char **words)
{
    DomainParticipant *participant = count > 1 ? join(atoi(words[1])) : nullptr;
    if (!participant)
        return 1;
    const std::string user_data = count > 2 ? words[2] : "";
    Publisher *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
    Subscriber *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
    Listener listener;
    std::map<std::string, DataWriter *> writers;
    std::map<std::string, Topic *> topics;
    std::string bytes;
    char line[1024], verb[16], topic[400], type[400];
    size_t size;
    int reliable, latched, depth;
    while (fgets(line, sizeof line, stdin)) {
        if (sscanf(line, "send %399s %zu", topic, &size) == 2) {
            bytes.resize(size);
            if (fread(&bytes[0], 1, size, stdin) != size || !writers.at(topic)->write(&bytes))
                return 1;
            continue;
        }
        if (sscanf(line, "flush %399s", topic) == 1) {
            const bool is_acknowledged =
                writers.at(topic)->wait_for_acknowledgments({50, 0}) == ReturnCode_t::RETCODE_OK;
            tell("flushed", topic, is_acknowledged, nullptr);
            continue;
        }
        if (sscanf(line, "%15s %399s %399s %d %d %d", verb, topic, type, &reliable, &latched,
                   &depth) != 6)
            return 1;
        if (participant->find_type(type).empty())
            TypeSupport(new Bytes(type)).register_type(participant);
        if (!topics.count(topic))
            topics[topic] = participant->create_topic(topic, type, TOPIC_QOS_DEFAULT);
        if (strcmp(verb, "reader") == 0) {
            subscriber->create_datareader(
                topics[topic], qos_of<DataReaderQos>(reliable, latched, depth), &listener);
            continue;
        }
        auto qos = qos_of<DataWriterQos>(reliable, latched, depth);
        qos.user_data().data_vec({user_data.begin(), user_data.end()});
        // Or a message that was sent as a reader joined would wait three seconds.
        qos.reliable_writer_qos().times.heartbeatPeriod = {0, 100000000};
        writers[topic] = publisher->create_datawriter(topics[topic], qos, &listener);
    }
    participant->delete_contained_entities();
    DomainParticipantFactory::get_instance()->delete_participant(participant);
}
