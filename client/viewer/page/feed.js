// The page's copy of what the server holds, kept in step by asking for the parts that changed.

/** In the order of sm_part_kind. */
const KINDS = /** @type {const} */ ([
  "question",
  "failures",
  "status",
  "grid",
  "blocks",
  "segments",
  "zones",
  "frontiers",
  "ltvs",
  "boxes",
  "team",
]);
/** SM_PART_FLIPS. */
const FLIPS = KINDS.length;
const POLL_MS = 200;
const PATIENCE_MS = 60000;
const decoder = new TextDecoder();

/** @typedef {typeof KINDS[number]} Kind */
/** @typedef {{kinds: Set<Kind>, blocks: Block[]}} Changes */

/** @param {string} path */
export async function ask(path) {
  const response = await fetch(path, {
    headers: { "SphereMap-Viewer": "1" },
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * segments.c describes the bytes.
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
  /** @type {Map<string, Block>} */ blocks = new Map();
  /** @type {Map<string, Segment>} */ segments = new Map();
  /** @type {Map<string, Zone>} */ zones = new Map();
  /** @type {Map<string, Frontier>} */ frontiers = new Map();
  /** @type {Map<string, Ltv>} */ ltvs = new Map();
  /** @type {Map<string, LtvBox>} */ boxes = new Map();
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

  /** @param {(changes: Changes) => void} show */
  async follow(show) {
    for (;;) {
      if (!document.hidden) show(await this.#poll());
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
  }

  async #poll() {
    /** @type {Changes} */
    const changes = { kinds: new Set(), blocks: [] };
    const answer = await ask(`changes?since=${this.#cursor}`)
      .then(async (response) => ({ headers: response.headers, body: await response.arrayBuffer() }))
      .catch(() => null);
    if (this.serverIsGone !== !answer) changes.kinds.add("failures");
    this.serverIsGone = !answer;
    if (!answer) return changes;
    const cursor = answer.headers.get("SphereMap-Cursor") ?? "";
    if (cursor.split(".")[0] !== this.#cursor.split(".")[0]) this.#forget(changes);
    this.#cursor = cursor;
    for (let at = 0; at < answer.body.byteLength;) {
      const [kind, x, y, z, size] = new Int32Array(answer.body, at, 5);
      const bytes = answer.body.slice(at + 20, at + 20 + size);
      if (kind === FLIPS) {
        const bits = new Uint16Array(bytes);
        this.blocks.get([x, y, z].join())?.bits?.forEach((row, i) => (bits[i] ^= row));
      }
      this.#file(KINDS[kind] ?? "blocks", [x, y, z], bytes, changes);
      at += 20 + 4 * Math.ceil(size / 4);
    }
    return changes;
  }

  /**
   * Another run of the server knows nothing of what the last one sent.
   * @param {Changes} changes
   */
  #forget(changes) {
    for (const { place } of this.blocks.values()) changes.blocks.push({ place, bits: null });
    for (const kind of KINDS) {
      const parts = this[kind];
      if (parts instanceof Map) parts.clear();
      changes.kinds.add(kind);
    }
    this.failures = {};
    this.team = {};
    this.status = this.grid = null;
  }

  /**
   * @param {Kind} kind
   * @param {Point} key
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
      kind === "team"
    ) {
      if (!isGone) this[kind] = { ...this[kind], ...JSON.parse(decoder.decode(bytes)) };
    } else if (kind === "blocks") {
      const block = { place: key, bits: isGone ? null : new Uint16Array(bytes) };
      changes.blocks.push(block);
      if (isGone) this.blocks.delete(key.join());
      else this.blocks.set(key.join(), block);
    } else if (isGone) {
      this[kind].delete(key.join());
    } else if (kind === "segments") {
      this.segments.set(key.join(), readSegment(key[0] + 65536 * key[1], bytes));
    } else {
      this[kind].set(key.join(), JSON.parse(decoder.decode(bytes)));
    }
  }
}
