// DynamicEDT3D as a peer: makes the changes of a flight, and times its update after each scan.
//
//     edt_peer CHANGES
//
// CHANGES holds records of five 32-bit integers, a kind, x, y, z and a value:
//   c  the voxel becomes free if the value is 1, and solid if it is 0; all start solid
//   u  a scan ends, and the value is the range in voxels
//   s  at the end, our squared distance from this voxel to a solid cube, in half voxels
#include <dynamicEDT3D/dynamicEDT3D.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <vector>

namespace
{

using Cell = std::array<int, 3>;

struct Record {
    int kind;
    Cell at;
    int value;
};

// Its grid is dense, at 25 bytes a voxel.
constexpr double most_voxels = 300e6;

// Moves the records to begin near zero, and returns a size that leaves solid voxels all round.
Cell fit(std::vector<Record> &records)
{
    Cell size;
    for (int axis = 0; axis < 3; axis++) {
        int low = INT_MAX;
        int high = INT_MIN;
        for (const Record &record : records)
            if (record.kind == 'c') {
                low = std::min(low, record.at[axis]);
                high = std::max(high, record.at[axis]);
            }
        for (Record &record : records)
            record.at[axis] -= low - 2;
        size[axis] = high - low + 5;
    }
    return size;
}

// The library takes ownership of this.
bool ***all_solid(const Cell &size)
{
    bool ***grid = new bool **[size[0]];
    for (int x = 0; x < size[0]; x++) {
        grid[x] = new bool *[size[1]];
        for (int y = 0; y < size[1]; y++) {
            grid[x][y] = new bool[size[2]];
            std::fill_n(grid[x][y], size[2], true);
        }
    }
    return grid;
}

// It measures to a voxel's centre, which lies 0.5 to 0.87 voxel beyond the nearest point of a cube.
bool agrees(const DynamicEDT3D &field, const Record &sample, int range)
{
    const double ours = std::sqrt(sample.value) / 2;
    const double theirs =
        std::sqrt(field.getSQCellDistance(sample.at[0], sample.at[1], sample.at[2]));
    return theirs >= std::min<double>(ours + 0.499, range) && theirs <= ours + 0.867;
}

} // namespace

int main(int argc, char **argv)
{
    std::vector<Record> records;
    std::ifstream in(argc == 2 ? argv[1] : "", std::ios::binary);
    int range = 0;
    for (Record record; in.read(reinterpret_cast<char *>(&record), sizeof record);) {
        records.push_back(record);
        range = record.kind == 'u' ? record.value : range;
    }
    const Cell size = range ? fit(records) : Cell{};
    if (!range || 1.0 * size[0] * size[1] * size[2] > most_voxels) {
        std::cerr << "the flight is empty, or too wide for a dense grid; give fewer --scans\n";
        return 2;
    }
    DynamicEDT3D field(range * range);
    field.initializeMap(size[0], size[1], size[2], all_solid(size));
    field.update(false);

    long changes = 0;
    long samples = 0;
    long agreeing = 0;
    std::chrono::duration<double, std::milli> took{0};
    for (const Record &record : records) {
        const auto [x, y, z] = record.at;
        if (record.kind == 'c') {
            changes++;
            record.value ? field.clearCell(x, y, z) : field.occupyCell(x, y, z);
        } else if (record.kind == 'u') {
            const auto began = std::chrono::steady_clock::now();
            field.update(false); // squared distances only, as ours are
            took += std::chrono::steady_clock::now() - began;
        } else {
            samples++;
            agreeing += agrees(field, record, range);
        }
    }
    std::cout << "{\"update_ms\": " << took.count() << ", \"changes\": " << changes
              << ", \"range\": " << range << ", \"samples\": " << samples
              << ", \"agreeing\": " << agreeing << "}\n";
    return 0;
}
