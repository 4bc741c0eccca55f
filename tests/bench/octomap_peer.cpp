// OctoMap as a peer: inserts scans, and compares its free voxels with those of another map.
//
//     octomap_peer SCANS RANGE OTHER.bt
//
// SCANS holds, for each scan, floats: x y z qx qy qz qw, the number of points, and their x y z.
#include <octomap/octomap.h>

#include <array>
#include <chrono>
#include <fstream>
#include <iostream>
#include <vector>

namespace
{

// Both the free voxels of `tree`, and how many of them are free in `other` too.
std::array<long, 2> count_free(octomap::OcTree &tree, const octomap::OcTree &other)
{
    std::array<long, 2> counts = {0, 0};
    tree.expand();
    for (auto leaf = tree.begin_leafs(); leaf != tree.end_leafs(); ++leaf) {
        if (tree.isNodeOccupied(*leaf))
            continue;
        const octomap::OcTreeNode *twin = other.search(leaf.getKey());
        counts[0]++;
        counts[1] += twin && !other.isNodeOccupied(twin);
    }
    return counts;
}

bool read_floats(std::istream &in, float *floats, size_t count)
{
    return bool(in.read(reinterpret_cast<char *>(floats), std::streamsize(count * sizeof(float))));
}

} // namespace

int main(int argc, char **argv)
{
    octomap::OcTree other(1);
    if (argc != 4 || !other.readBinary(argv[3]))
        return 2;
    octomap::OcTree tree(other.getResolution());
    std::ifstream in(argv[1], std::ios::binary);
    std::cout << "{\"insert_ms\": [";
    const char *separator = "";
    for (float head[8]; read_floats(in, head, 8); separator = ", ") {
        const octomap::pose6d pose({head[0], head[1], head[2]},
                                   {head[6], head[3], head[4], head[5]});
        std::vector<float> xyz(3 * size_t(head[7]));
        read_floats(in, xyz.data(), xyz.size());
        octomap::Pointcloud cloud;
        for (size_t i = 0; i < xyz.size(); i += 3)
            cloud.push_back(xyz[i], xyz[i + 1], xyz[i + 2]);
        cloud.transform(pose);
        const auto began = std::chrono::steady_clock::now();
        tree.insertPointCloud(cloud, pose.trans(), std::strtod(argv[2], nullptr));
        const std::chrono::duration<double, std::milli> took =
            std::chrono::steady_clock::now() - began;
        std::cout << separator << took.count();
    }
    const auto own = count_free(tree, other);
    const long either = own[0] + count_free(other, tree)[0] - own[1];
    std::cout << "], \"free_in_both\": " << own[1] << ", \"free_in_either\": " << either << "}\n";
    return 0;
}
