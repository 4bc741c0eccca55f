/* Pictures of the map for RViz. Each first wipes what its topic showed before. */
#pragma once

#include "client/c/spheremap_team.h"
#include "client/ros2/bus/fields.h"

/* The namespaces are edges, portals and spheres, which segments colour. */
void sm_markers_publish_graph(dds_entity_t writer, ros_Header header, const spheremap_graph *graph);

/* The namespaces are ROBOT/segments, ROBOT/links, ROBOT/frontiers and ROBOT/labels. */
void sm_markers_publish_ltvs(dds_entity_t writer, ros_Header header, const spheremap_ltvs *ltvs);
