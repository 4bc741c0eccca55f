/* ROS's time: the system's, or that of /clock. For any thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

typedef struct {
    bool is_simulated;
    _Atomic double simulated; /* 0 until /clock has come */
} sm_ros_clock;

static inline double sm_ros_now(const sm_ros_clock *clock)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return clock->is_simulated ? clock->simulated : (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
