"""Requests for fuzz_request.c, whose map is two rooms of 4 x 4 x 3 m side by side along x."""

import random
import struct

from google.protobuf.descriptor import FieldDescriptor
from spheremap import spheremap_pb2 as pb

SEPARATOR = b"<next>"
WEST, EAST = {"x": 2, "y": 1.5, "z": 1.5}, {"x": 6, "y": 1.5, "z": 1.5}
TEXTS = ["", "a", "odom", "höhle"]


def request(**fields):
    return pb.Request(protocol_version=1, **fields)


def plan(**fields):
    return request(plan={"start": WEST, "goals": [EAST], **fields})


def corrected_flights(floats, turned, zone):
    def scan(stamp, position, **more):
        cloud = {"sensor": {"position": position}, "points": floats, **more}
        return request(input={"stamp": stamp, "scan": cloud})

    def correction(**more):
        poses = [2, 1.5, 1.5, 0, 0, 0, 1, 6, 2.5, 1.5, 0, 0, 0.6, 0.8]
        return request(input={"correction": {"stamps": [1, 3], "poses": poses, **more}})

    swept = {"times": struct.pack("<2f", 0, 0.1), "later": turned, "later_by": 0.1}
    hazard = request(input={"zone": {**zone, "shape": "SPHERE", "follows_map": True}})
    pose = request(input={"stamp": 3.1, "robot": turned})
    home = request(plan={"from_robot": True, "to_home": True})
    flown = [scan(1, WEST), scan(3, EAST)]
    yield [*flown, hazard, correction(), request(track={}), home]
    yield [*flown, correction(offset=turned), pose, scan(3.2, WEST, **swept), correction()]
    yield [*flown, scan(1, EAST), correction(), scan(1, WEST), request(input={"home": EAST})]
    yield [request(input={"team_frame": turned}), *flown, correction(), request(ltv={})]


def sound_requests(tree):
    """Those that random fields would seldom hit upon."""
    floats = struct.pack("<6f", 1, 0.5, 0, 3, 0, 1)
    turned = {"position": WEST, "rotation": {"z": 0.6, "w": 0.8}}
    zone = {"name": "a", "pose": turned, "size": WEST, "radius": 1, "height": 1, "max_z": 2}
    box = {"corner": WEST, "resolution": 0.25, "size_x": 2, "size_y": 2, "size_z": 1}
    inputs = [
        {"scan": {"sensor": turned, "points": floats, "misses": floats, "max_range": 2}},
        {"octomap": {"data": tree, "layout": "BINARY", "resolution": 0.25, "pose": turned}},
        {"box": {**box, "voxels": bytes([0, 1, 2, 2])}},
        {"box": {**box, "voxels": bytes(4), "corner": {"y": -1.7e308}}},
        {"clear": {"low": WEST, "high": {"x": 5, "y": 3, "z": 2}, "as_free": True}},
        {"camera": {"pose": turned, "horizontal_fov": 1, "vertical_fov": 1, "range": 3}},
        {"robot": turned},
        *({"zone": {**zone, "shape": shape}} for shape in pb.Zone.Shape.values()),
    ]
    for fields in inputs:
        yield [request(input=fields)]
        yield [request(input=fields), plan(escape=1, snap=1, narrows=True), request(zones={})]
    frame = request(frame_id="odom", input={"frame": {"pose": turned}})
    yield [frame, request(frame_id="odom", plan={"start": WEST, "goals": [WEST]})]
    yield [request(input={"robot": turned}), request(plan={"from_robot": True, "to_home": True})]
    yield from corrected_flights(floats, turned, zone)
    flight = {"max_speed": 3, "max_acceleration": 2, "velocity": {"x": 1}}
    camera = {"horizontal_fov": 1, "vertical_fov": 1, "range": 3, "mount": turned}
    explore = request(explore={"flight": flight, "camera": camera, "time_left": 60})
    yield [request(input={"robot": turned}), explore, explore, request(explore={"peek": True})]
    door = {"position": {"x": 4.1, "y": 3, "z": 1.5}}
    plug = request(input={"zone": {"name": "a", "shape": "SPHERE", "pose": door, "radius": 1}})
    yield [plug, plan(narrows=True), plan(partial=True), request(frontiers={"start": WEST})]
    yield [plan(costs={"r_min": 0.9}, narrows=True, snap=2)]
    yield [plan(goals=[EAST, WEST, {"x": 7.2, "y": 0.8, "z": 0.8}, {"x": 9}], best=2)]
    yield [plan(smooth=True, corridor=True, clearances=True, spacing=0.5)]
    yield [request(check={"points": [*WEST.values(), *EAST.values()], "watch": 0.01})]


def random_value(field, chance):
    if field.type in (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_FLOAT):
        return chance.uniform(0.4, 7 if field.name == "x" else 2.5)
    if field.type == FieldDescriptor.TYPE_STRING:
        return chance.choice(TEXTS)
    if field.type == FieldDescriptor.TYPE_BYTES:
        return struct.pack("<3f", *(chance.uniform(-2, 2) for _ in range(3)))
    if field.type == FieldDescriptor.TYPE_ENUM:
        return chance.choice(field.enum_type.values).number
    return chance.randrange(2 if field.type == FieldDescriptor.TYPE_BOOL else 4)


def fill(message, field, chance):
    """Works from the schema, so that a new message is covered from its first day."""
    target = getattr(message, field.name)
    is_repeated = field.label == FieldDescriptor.LABEL_REPEATED
    if field.message_type:
        for part in [target.add(), target.add()] if is_repeated else [target]:
            part.SetInParent()
            for inner in chance.sample(list(part.DESCRIPTOR.fields), len(part.DESCRIPTOR.fields)):
                if chance.random() < (0.3 if inner.type == FieldDescriptor.TYPE_BOOL else 0.8):
                    fill(part, inner, chance)
    elif is_repeated:
        target.extend(random_value(field, chance) for _ in range(6))
    else:
        setattr(message, field.name, random_value(field, chance))


def seeds(tree):
    for requests in sound_requests(tree):
        yield SEPARATOR.join(each.SerializeToString() for each in requests)
    chance = random.Random(1)
    for body in pb.Request.DESCRIPTOR.oneofs_by_name["body"].fields:
        for _ in range(1 + 3 * len(body.message_type.fields)):
            message = request()
            fill(message, body, chance)
            yield message.SerializeToString()
