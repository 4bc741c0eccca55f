/* The generated messages under short names, and the constants that both ends must agree on. */
#pragma once

#include "common/base/pose.h"
#include "common/wire/arena.h"
#include "proto/spheremap.pb-c.h"

enum {
    SM_PROTOCOL_VERSION = 1,
    SM_MAX_GOALS = 20000,
    SM_MAX_MATRIX_POINTS = 1000,
    SM_MAX_BATCH_POINTS = 1000000,
    SM_MAX_POINTS = 2000000,
    SM_MAX_REQUEST_SIZE = 32 << 20,
};

typedef Spheremap__V1__Header pb_header;
typedef Spheremap__V1__Request pb_request;
typedef Spheremap__V1__Reply pb_reply;
typedef Spheremap__V1__Error pb_error;
typedef Spheremap__V1__Error__Code pb_error_code;
typedef Spheremap__V1__Point pb_point;
typedef Spheremap__V1__Costs pb_costs;
typedef Spheremap__V1__StatusReply pb_status_reply;
typedef Spheremap__V1__Health pb_health;
typedef Spheremap__V1__Fault pb_fault;
typedef Spheremap__V1__StageTime pb_stage_time;
typedef Spheremap__V1__SaveReply pb_save_reply;
typedef Spheremap__V1__PlanRequest pb_plan_request;
typedef Spheremap__V1__PlanReply pb_plan_reply;
typedef Spheremap__V1__Path pb_path;
typedef Spheremap__V1__Path__Status pb_path_status;
typedef Spheremap__V1__Flight pb_flight;
typedef Spheremap__V1__Trajectory pb_trajectory;
typedef Spheremap__V1__GraphReply pb_graph_reply;
typedef Spheremap__V1__Pose pb_pose;
typedef Spheremap__V1__OccupancyReply pb_occupancy_reply;
typedef Spheremap__V1__WallsRequest pb_walls_request;
typedef Spheremap__V1__WallsReply pb_walls_reply;
typedef Spheremap__V1__WallBlock pb_wall_block;
typedef Spheremap__V1__InputRequest pb_input_request;
typedef Spheremap__V1__InputReply pb_input_reply;
typedef Spheremap__V1__ScanInput pb_scan_input;
typedef Spheremap__V1__OctomapInput pb_octomap_input;
typedef Spheremap__V1__BoxInput pb_box_input;
typedef Spheremap__V1__ClearInput pb_clear_input;
typedef Spheremap__V1__MatrixRequest pb_matrix_request;
typedef Spheremap__V1__MatrixReply pb_matrix_reply;
typedef Spheremap__V1__ClearanceReply pb_clearance_reply;
typedef Spheremap__V1__CheckRequest pb_check_request;
typedef Spheremap__V1__PathCheck pb_path_check;
typedef Spheremap__V1__Zone pb_zone;
typedef Spheremap__V1__ZonesReply pb_zones_reply;
typedef Spheremap__V1__CorrectionInput pb_correction_input;
typedef Spheremap__V1__TrackReply pb_track_reply;
typedef Spheremap__V1__Sensing pb_sensing;
typedef Spheremap__V1__CameraInput pb_camera_input;
typedef Spheremap__V1__Event pb_event;
typedef Spheremap__V1__FrontiersRequest pb_frontiers_request;
typedef Spheremap__V1__FrontiersReply pb_frontiers_reply;
typedef Spheremap__V1__Frontier pb_frontier;
typedef Spheremap__V1__CoverageReply pb_coverage_reply;
typedef Spheremap__V1__SegmentCoverage pb_segment_coverage;
typedef Spheremap__V1__ExploreRequest pb_explore_request;
typedef Spheremap__V1__ExploreReply pb_explore_reply;
typedef Spheremap__V1__Boundary pb_boundary;
typedef Spheremap__V1__CameraView pb_camera_view;
typedef Spheremap__V1__View pb_view;
typedef Spheremap__V1__Leftover pb_leftover;
typedef Spheremap__V1__LtvRequest pb_ltv_request;
typedef Spheremap__V1__LtvReply pb_ltv_reply;
typedef Spheremap__V1__Ltv pb_ltv;
typedef Spheremap__V1__LtvSegment pb_ltv_segment;
typedef Spheremap__V1__LtvFrontier pb_ltv_frontier;
typedef Spheremap__V1__Marker pb_marker;
typedef Spheremap__V1__MarkerRequest pb_marker_request;
typedef Spheremap__V1__PeersReply pb_peers_reply;
typedef Spheremap__V1__Peer pb_peer;
typedef Spheremap__V1__Link pb_link;

#define PB(constant) SPHEREMAP__V1__##constant
#define PB_TYPE(message) (&spheremap__v1__##message##__descriptor)
#define PB_NEW(arena, message) sm_arena_message(arena, PB_TYPE(message))

pb_point *sm_pb_point(sm_arena *arena, double x, double y, double z);

pb_pose *sm_pb_pose(sm_arena *arena, const sm_pose *pose);

/* NaN leaves a field out. */
pb_costs *sm_pb_costs(sm_arena *arena, double r_min, double d_max, double xi);

/* Where daemon and clients meet when nobody says. Free the result. */
char *sm_default_endpoint(void);
