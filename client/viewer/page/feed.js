// The page's copy of what the server holds, kept in step by asking for the parts that changed.

/** In the order of sm_part_kind. */
const KINDS = /** @type {const} */ ([
  "question",
  "failures",
  "status",
  "grid",
  "outline",
  "blocks",
  "tiles",
  "segments",
  "sight",
  "zones",
  "frontiers",
  "ltvs",
  "boxes",
  "team",
  "track",
  "decision",
]);
/** SM_TAG_FLIPS. */
const FLIPS = 1 << 16;
const POLL_MS = 200;
const PATIENCE_MS = 60000;
const decoder = new TextDecoder();

/** @typedef {typeof KINDS[number]} Kind */
/** @typedef {{kinds: Set<Kind>, blocks: Block[], camera: Record<string, string>}} Changes */

/**
 * @param {string} path
 * @param {Record<string, string>} question
 */
export async function ask(path, question, method = "GET") {
  const response = await fetch(`${path}?${new URLSearchParams(question)}`, {
    method,
    headers: { "SphereMap-Viewer": "1" },
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * segments.h describes the bytes.
 * @param {number} id
 * @param {ArrayBuffer} bytes
 * @returns {Segment}
 */
function readSegment(id, bytes) {
  const [x, y, z] = new Float64Array(bytes, 0, 3);
  const [members, count, edges, portals] = new Uint32Array(bytes, 24, 4);
  const balls = new Float32Array(bytes, 40, 4 * count);
  const numbers = new Uint16Array(bytes, 40 + 16 * count, 2 * edges + portals);
  return {
    id,
    members,
    points: Array.from({ length: count }, (_, i) => ({
      at: [x + balls[4 * i], y + balls[4 * i + 1], z + balls[4 * i + 2]],
      radius: balls[4 * i + 3],
    })),
    edgeEnds: numbers.subarray(0, 2 * edges),
    portals: numbers.subarray(2 * edges),
  };
}

export class Feed {
  /** @type {Question | null} */ question = null;
  /** @type {Record<string, string | null>} by what was asked for */ failures = {};
  /** @type {Status | null} */ status = null;
  /** @type {Grid | null} */ grid = null;
  /** @type {TeamNews} */ team = {};
  /** @type {{lacks_segments?: boolean}} */ sight = {};
  /** @type {Map<string, Int32Array>} the low and high voxels of boxes */ outline = new Map();
  /** @type {Map<string, Block>} */ blocks = new Map();
  /** @type {Map<string, Key>} */ tiles = new Map();
  /** @type {Map<string, Segment>} */ segments = new Map();
  /** @type {Map<string, Zone>} */ zones = new Map();
  /** @type {Map<string, Frontier>} */ frontiers = new Map();
  /** @type {Map<string, Ltv>} */ ltvs = new Map();
  /** @type {Map<string, LtvBox>} */ boxes = new Map();
  /** @type {Map<string, {points: Point[]}>} */ track = new Map();
  /** @type {Decision | null} */ decision = null;
  serverIsGone = false;
  #cursor = "";

  get isLive() {
    return !this.serverIsGone && this.failures.status === null;
  }

  /** A daemon that hears a team, and has no map or position of its own. */
  get isBaseStation() {
    const hasTeam = Boolean(this.team.peers?.length || this.team.links?.length);
    const status = this.status;
    return (
      hasTeam && !!status?.ready && !status.robot && !status.free_voxels && !status.occupied_voxels
    );
  }

  /**
   * @param {() => Record<string, string>} camera what the page can see
   * @param {(changes: Changes) => void} show
   */
  async follow(camera, show) {
    for (;;) {
      if (!document.hidden) show(await this.#poll(camera()));
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
  }

  /** @param {Record<string, string>} camera */
  async #poll(camera) {
    /** @type {Changes} */
    const changes = { kinds: new Set(), blocks: [], camera };
    const answer = await ask("changes", { since: this.#cursor, ...camera })
      .then(async (response) => ({ headers: response.headers, body: await response.arrayBuffer() }))
      .catch(() => null);
    if (this.serverIsGone !== !answer) changes.kinds.add("failures");
    this.serverIsGone = !answer;
    if (!answer) return changes;
    if (answer.headers.has("SphereMap-Whole")) this.#forget(changes);
    this.#cursor = answer.headers.get("SphereMap-Cursor") ?? "";
    for (let at = 0; at < answer.body.byteLength;) {
      const [tag, x, y, z, size] = new Int32Array(answer.body, at, 5);
      /** @type {Key} */
      const key = [x, y, z, (tag >> 8) & 255];
      const bytes = answer.body.slice(at + 20, at + 20 + size);
      if (tag & FLIPS) {
        const bits = new Uint16Array(bytes);
        this.blocks.get(key.join())?.bits?.forEach((row, i) => (bits[i] ^= row));
      }
      this.#file(KINDS[tag & 255], key, bytes, changes);
      at += 20 + 4 * Math.ceil(size / 4);
    }
    return changes;
  }

  /**
   * The server does not know what the page holds: it is a new one, or its last answer was lost.
   * @param {Changes} changes
   */
  #forget(changes) {
    for (const { key } of this.blocks.values()) changes.blocks.push({ key, bits: null });
    for (const kind of KINDS) {
      const parts = this[kind];
      if (parts instanceof Map) parts.clear();
      changes.kinds.add(kind);
    }
    this.failures = {};
    this.team = {};
    this.sight = {};
    this.status = this.grid = this.decision = null;
  }

  /**
   * @param {Kind} kind
   * @param {Key} key
   * @param {ArrayBuffer} bytes
   * @param {Changes} changes
   */
  #file(kind, key, bytes, changes) {
    const isGone = bytes.byteLength === 0;
    changes.kinds.add(kind);
    if (
      kind === "question" ||
      kind === "failures" ||
      kind === "status" ||
      kind === "grid" ||
      kind === "decision" ||
      kind === "sight" ||
      kind === "team"
    ) {
      if (!isGone) this[kind] = { ...this[kind], ...JSON.parse(decoder.decode(bytes)) };
    } else if (kind === "blocks") {
      const block = { key, bits: isGone ? null : new Uint16Array(bytes) };
      changes.blocks.push(block);
      if (isGone) this.blocks.delete(key.join());
      else this.blocks.set(key.join(), block);
    } else if (isGone) {
      this[kind].delete(key.join());
    } else if (kind === "outline") {
      this.outline.set(key.join(), new Int32Array(bytes));
    } else if (kind === "tiles") {
      this.tiles.set(key.join(), key);
    } else if (kind === "segments") {
      this.segments.set(key.join(), readSegment(key[0] + 65536 * key[1], bytes));
    } else {
      this[kind].set(key.join(), JSON.parse(decoder.decode(bytes)));
    }
  }
}
