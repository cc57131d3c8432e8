// Finding things in a chart.

/**
 * @param {Chart} chart
 * @returns {Network}
 */
export function indexChart(chart) {
  /** @type {ChartLine[][]} */
  const linesAt = chart.nodes.map(() => []);
  for (const line of chart.lines) {
    linesAt[line.a].push(line);
    linesAt[line.b].push(line);
  }

  // Of two entries for one name the later stays. So a router comes after a LAN, and a name after an alias.
  const nodeNamed = new Map(chart.nodes.map((node, i) => /** @type {const} */ ([node.name, i])).reverse());
  const failureNamed = new Map(chart.failures.map((failure) => [failure.alias ?? failure.failure, failure]));
  for (const failure of chart.failures) {
    failureNamed.set(failure.failure, failure);
  }
  return { ...chart, chart, linesAt, nodeNamed, failureNamed, linesOfLink: Map.groupBy(chart.lines, (line) => line.link) };
}

/**
 * Finds a router as the command line does: by its name, or else by its ID, its address or its name in another case.
 * @param {Network} network
 * @param {string} name
 */
export function findRouter(network, name) {
  const exact = network.nodeNamed.get(name);
  if (exact !== undefined && exact < network.routers) {
    return exact;
  }
  const wanted = name.toLowerCase();
  const found = network.nodes
    .slice(0, network.routers)
    .findIndex((node) => [node.name.toLowerCase(), node.id, node.address].includes(wanted));
  return found < 0 ? undefined : found;
}

/**
 * @param {Network} network
 * @param {string[] | undefined} names
 */
export function nodesNamed(network, names) {
  return (names ?? []).flatMap((name) => network.nodeNamed.get(name) ?? []);
}

/**
 * Returns the lines that a hop runs along: two across a LAN.
 * @param {Network} network
 * @param {Hop} hop
 * @returns {Leg[]}
 */
export function legsOf(network, { link, from, to }) {
  const lines = network.linesOfLink.get(link) ?? [];
  const hub = lines[0].b;
  if (hub < network.routers) {
    return [{ line: lines[0], from, to }];
  }
  return [
    ...lines.filter((line) => line.a === from).map((line) => ({ line, from, to: hub })),
    ...lines.filter((line) => line.a === to).map((line) => ({ line, from: hub, to })),
  ];
}

/**
 * @param {Network} network
 * @param {Journey[]} journeys
 */
export function allLegs(network, journeys) {
  return journeys.flatMap((journey) => journey.hops).flatMap((hop) => legsOf(network, hop));
}

/**
 * Returns the interface that sends along a line from one of its nodes. For a LAN that is the router's own port.
 * @param {ChartLine} line
 * @param {number} node
 */
export function endAt(line, node) {
  return (node === line.b && line.ends[1]) || line.ends[0];
}

/**
 * Returns a test of whether a failure lies on the path that the scene's packets take before any failure.
 * @param {Scene} scene
 */
export function pathTest({ network, journeys, from, to }) {
  const before = journeys.filter(({ stage }) => stage === "now" || stage === "planned").slice(-1);
  const used = new Set(allLegs(network, before).map((leg) => leg.line.index));
  return (/** @type {ChartFailure} */ failure) =>
    failure.lines.some((line) => used.has(line)) && !failure.down?.some((router) => router === from || router === to);
}
