/* spheremap-ros2: a ROS 2 node in front of a running spheremapd. docs/ros.md is its manual. */
#include <malloc.h>
#include <signal.h>

#include "client/ros2/node.h"

enum {
    EXIT_BAD_USAGE = 2,
};

static int run(const sm_node_settings *settings)
{
    /* Blocked before any thread starts, so that they wait here to be asked for. */
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    signal(SIGPIPE, SIG_IGN);

    /* Each cloud takes megabytes, which are kept for the next instead of being faulted in anew. */
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);

    /* A bad endpoint is told before anything is said on the network. */
    spheremap_close(sm_node_connect(settings, 1));
    sm_error error;
    sm_node *node = sm_node_start(settings, &error);
    if (!node) {
        fprintf(stderr, "spheremap-ros2: %s\n", error.text);
        return EXIT_FAILURE;
    }
    while (sigtimedwait(&endings, NULL, &(struct timespec){0}) < 0)
        sm_node_step(node);
    sm_node_stop(node);
    return EXIT_SUCCESS;
}

int main(int count, char **words)
{
    sm_node_settings settings = {0};
    sm_error error;
    int status = EXIT_SUCCESS;
    if (!sm_node_settings_read(&settings, count - 1, words + 1, &error)) {
        fprintf(stderr, "spheremap-ros2: %s\n", error.text);
        status = EXIT_BAD_USAGE;
    } else if (settings.help) {
        sm_node_settings_print_help();
    } else if (settings.version) {
        puts("spheremap-ros2 " SM_VERSION);
    } else {
        status = run(&settings);
    }
    sm_node_settings_free(&settings);
    return status;
}
