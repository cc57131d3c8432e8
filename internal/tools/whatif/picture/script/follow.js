// Following a packet through a StateGraph. It numbers and orders the hops as journey.go in package whatif does.

/** It ends the journey of a packet that loops without repeating itself, such as one whose label stack grows. */
export const timeToLive = 255;

/**
 * Lists the hops from a router, with some of the graph's moves replaced.
 * @param {Chart} chart
 * @param {StateGraph} graph
 * @param {number} start
 * @param {Moves} replaced
 */
export function follow(chart, graph, start, replaced) {
  const routerOf = (/** @type {number} */ state) => graph.routers?.[state - chart.routers] ?? state;
  const nameAt = (/** @type {number} */ state) => chart.nodes[routerOf(state)].name;

  /** @type {Set<string>} */
  const endings = new Set();
  const seen = new Set();
  const onPath = new Set();
  /** @type {{state: number, remark: string, ways: {link: number, next: number}[]}[]} */
  const postorder = [];

  /** @param {number} state */
  function visit(state) {
    if (onPath.has(state) || onPath.size > timeToLive) {
      endings.add(`loops through ${nameAt(state)}`);
      return;
    }
    if (seen.has(state)) {
      return;
    }
    seen.add(state);

    const { remark, ways } = decodeMove(graph, replaced[state] ?? graph.moves[state]);
    if (ways.length === 0) {
      endings.add(endingText(remark, nameAt(state)));
    }
    onPath.add(state);
    for (const way of ways) {
      visit(way.next);
    }
    onPath.delete(state);
    postorder.push({ state, remark, ways });
  }
  visit(start);

  // A hop's number is its place on the longest branch. A packet that loops crosses a link again, and the first time counts.
  /** @type {Map<number, number>} */
  const depths = new Map();
  /** @type {Map<string, Hop>} */
  const hops = new Map();
  for (const { state, remark, ways } of postorder.reverse()) {
    for (const { link, next } of ways) {
      const number = (depths.get(state) ?? 0) + 1;
      depths.set(next, Math.max(number, depths.get(next) ?? 0));
      const carried = graph.carried?.[next - chart.routers] ?? "ip";
      const hop = { number, from: routerOf(state), to: routerOf(next), link, carried, repair: remark };
      const crossing = [hop.from, hop.to, link, carried].join();
      hops.set(crossing, hops.get(crossing) ?? hop);
    }
  }
  const inOrder = [...hops.values()].sort((a, b) => a.number - b.number || a.from - b.from || a.to - b.to);
  return { hops: inOrder, endings: [...endings] };
}

/**
 * @param {StateGraph} graph
 * @param {number[] | undefined} move
 */
function decodeMove(graph, move) {
  const [remark, ...rest] = move ?? [0];
  const ways = [];
  for (let i = 0; i < rest.length; i += 2) {
    ways.push({ link: rest[i], next: rest[i + 1] });
  }
  return { remark: graph.remarks[remark], ways };
}

/**
 * @param {string} remark a fate, and after a colon its reason
 * @param {string} router
 */
function endingText(remark, router) {
  if (remark === "") {
    return "the destination has no address of its own";
  }
  const [fate] = remark.split(":");
  return `${fate === "leaves" ? "leaves the known network" : fate} at ${router}${remark.slice(fate.length)}`;
}
