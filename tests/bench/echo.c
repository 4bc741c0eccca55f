/* A bare ZeroMQ echo: the least that any round trip through ZeroMQ can take.
 *
 *     bench_echo ENDPOINT
 */
#include <zmq.h>

int main(int argc, char **argv)
{
    void *socket = zmq_socket(zmq_ctx_new(), ZMQ_REP);
    if (argc != 2 || zmq_bind(socket, argv[1]) != 0)
        return 2;
    zmq_msg_t message;
    zmq_msg_init(&message);
    while (zmq_msg_recv(&message, socket, 0) >= 0 && zmq_msg_send(&message, socket, 0) >= 0)
        continue;
    return 1;
}
