// What the viewer's server sends. Metres, in the map's frame.
type Point = [number, number, number];
/** Red, green and blue, from 0 to 1. */
type Colour = [number, number, number];

interface Question {
  from: Point | null;
  to: Point | null;
  r_min: number | null;
  xi: number | null;
  allows_changes: boolean;
  shows_way_home: boolean;
}

/** What the page reads of `spheremap status --json`. */
interface Status {
  ready: boolean;
  progress: number;
  map_version: number;
  graph_version: number;
  map_age: number | null;
  frame_id: string;
  spheres: number;
  free_voxels: number;
  occupied_voxels: number;
  resolution: number;
  r_min: number;
  d_max: number;
  xi: number;
  least_r_min: number;
  horizon: number;
  robot: Point | null;
  home: Point | null;
  queued_inputs: number;
  inputs_turned_away: number;
  points_dropped: number;
  pose_jumps: number;
  blocks_refused: number;
  health: string | null;
  /** Each message by its kind. */
  faults: Record<string, string>;
  stages: Record<string, { count: number; mean_ms: number }>;
  uptime: number;
  memory_bytes: number;
  map_bytes: number;
  keys_refused: number;
  keeps_state: boolean;
  unsaved_age: number;
  sensing?: { dust: number; corrections: number } | null;
  correcting?: boolean;
}

interface Grid {
  resolution: number;
  origin: Point;
}

/** A place, and a level of detail. */
type Key = [number, number, number, number];

/** `bits` is null for a block that is gone. */
interface Block {
  key: Key;
  bits: Uint16Array | null;
}

interface Segment {
  id: number;
  /** Its own spheres, then the far ends of its edges. */
  points: { at: Point; radius: number }[];
  members: number;
  edgeEnds: Uint16Array;
  portals: Uint16Array;
}

interface Zone {
  name: string;
  /** 1 box, 2 sphere, 3 cylinder, 4 band. */
  shape: number;
  centre: Point;
  rotation: [number, number, number, number];
  size: Point;
  radius: number;
  height: number;
  min_z: number | null;
  max_z: number | null;
}

interface Frontier {
  position: Point;
  area: number;
}

interface Marker {
  label: string;
  kind: string;
  position: Point;
  radius: number;
}

interface Ltv {
  robot: string;
  own: boolean;
  frontiers: Point[];
  markers: Marker[];
}

interface LtvBox {
  robot: string;
  id: number;
  centre: Point;
  size: Point;
  yaw: number;
  pitch: number;
  coverage: number;
  links: number[];
}

interface Peer {
  robot: string;
  last_heard: number | null;
  direct: boolean;
  completeness: number;
  bytes: number;
  bytes_received: number;
  segments: number;
  name_clash: boolean;
}

interface RadioLink {
  name: string;
  rate: number | null;
  bytes_sent: number;
  bytes_received: number;
  dropped: Record<string, number>;
}

interface TeamNews {
  name?: string | null;
  name_clash?: boolean;
  positions?: { robot: string; position: Point }[];
  peers?: Peer[];
  links?: RadioLink[];
}

interface Trajectory {
  duration: number;
  /** Empty unless something is amiss. */
  message: string;
  samples: { at: Point; speed: number }[];
}

interface Decision {
  state: number;
  message: string | null;
  age: number;
  time_home: number | null;
  area_left: number;
  trajectory: Trajectory | null;
  tour: Point[];
  given_up: Point[];
}

interface Route {
  assumed_length: number;
  trajectory?: Trajectory;
  status: string;
  length: number;
  risk: number;
  min_clearance: number;
  plan_us: number;
  /** Rows of x, y, z and clearance. */
  profile: [number, number, number, number][];
}

interface Refusal {
  status: string;
  message: string | null;
  narrows?: { at: Point; largest_r_min: number };
}

interface MeshRequest {
  blocks: Block[];
  tile?: { key: Key; surfacesOnly: boolean };
}

/** In cells from the tile's corner. */
interface TileMesh {
  positions: Float32Array;
  normals: Int8Array;
  triangles: Uint32Array;
}
