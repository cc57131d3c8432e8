// Everything that is drawn here was computed by segue: see TraceSet in package whatif.
// Names only ever go into text nodes.

const byID = id => document.getElementById(id);
const { routers, nodes, lines, cases, graphs, notes } = JSON.parse(byID("data").textContent);
const map = byID("map");
const pick = { from: byID("from"), to: byID("to"), failure: byID("failure") };
const titles = { primary: "Primary", repair: "Repair, before convergence", converged: "Converged" };

const hidden = new Set(); // the phases that are not drawn
let journeys = {}; // by phase
let view = { x: 0, y: 0, scale: 1 };
const few = 15; // so many nodes are always shown whole

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS(map.namespaceURI, tag), attributes, children);

// Journeys

const linesOf = Map.groupBy(lines, line => line.link);
const degrees = nodes.map(() => 0);
for (const line of lines) {
  degrees[line.a]++;
  degrees[line.b]++;
}

// unpack returns the StateGraph of the packets for one router.
async function unpack(router) {
  const bytes = Uint8Array.from(atob(graphs[router]), c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// follow lists the hops from a router, with some of the graph's moves replaced.
function follow(graph, start, replaced) {
  const routerOf = state => state < routers ? state : graph.routers[state - routers];
  const moves = new Map(), open = new Set(), order = [], endings = new Set();
  (function visit(state) {
    if (open.has(state)) endings.add(`loops through ${nodes[routerOf(state)].name}`);
    if (moves.has(state)) return;
    const [remark, ...ways] = replaced[state] ?? graph.moves[state] ?? [0];
    const move = { remark: graph.remarks[remark] || (ways.length ? "" : "no address"), ways: [] };
    for (let i = 0; i < ways.length; i += 2) move.ways.push({ link: ways[i], state: ways[i + 1] });
    if (!ways.length) endings.add(move.remark.replace(/^[^:]*/, fate => `${fate} at ${nodes[routerOf(state)].name}`));
    moves.set(state, move);
    open.add(state);
    move.ways.forEach(way => visit(way.state));
    open.delete(state);
    order.unshift(state);
  })(start);

  const depths = new Map(), hops = new Map();
  for (const state of order) {
    for (const way of moves.get(state).ways) {
      const number = (depths.get(state) ?? 0) + 1;
      depths.set(way.state, Math.max(number, depths.get(way.state) ?? 0));
      const carried = way.state < routers ? "ip" : graph.carried[way.state - routers];
      const hop = { number, from: routerOf(state), to: routerOf(way.state), link: way.link, carried, repair: moves.get(state).remark };
      hops.set([hop.from, hop.to, hop.link, carried].join(), hop);
    }
  }
  return { hops: [...hops.values()].sort((a, b) => a.number - b.number), endings: [...endings] };
}

// legs returns the lines that a hop runs along: two across a LAN.
function legs(hop) {
  const own = linesOf.get(hop.link), hub = own[0].b;
  if (hub < routers) return [{ line: own[0], from: hop.from, to: hop.to }];
  return [{ line: own.find(l => l.a == hop.from), from: hop.from, to: hub }, { line: own.find(l => l.a == hop.to), from: hub, to: hop.to }];
}

// The panel

// worst has the indexes of the cases, in the order of segue whatif --all.
const scoreKeys = ["unreachable", "dropped", "micro_loops", "rerouted"];
const compareCases = (a, b) => scoreKeys.reduce((order, key) => order || cases[b][key] - cases[a][key], 0);
const worst = [...cases.keys()].sort(compareCases);

function listFailures(chosen) {
  const used = new Set(journeys.primary.hops.flatMap(legs).map(leg => leg.line));
  const ends = [+pick.from.value, +pick.to.value];
  const groups = Map.groupBy(worst, i => cases[i].scenario ? "Asked for" :
    cases[i].lines.some(l => used.has(lines[l])) && !cases[i].down?.some(r => ends.includes(r)) ? "On this path" : "Elsewhere");
  pick.failure.replaceChildren(new Option("none", ""), ...["Asked for", "On this path", "Elsewhere"].filter(label => groups.has(label))
    .map(label => html("optgroup", { label }, ...groups.get(label).map(i => new Option(cases[i].failure, i)))));
  pick.failure.value = chosen;
}

function describe(phase, { hops, endings }) {
  const box = html("input", { type: "checkbox" });
  box.checked = !hidden.has(phase);
  box.onchange = () => { box.checked ? hidden.delete(phase) : hidden.add(phase); draw(); };
  const row = hop => html("tr", {}, ...[hop.number, nodes[hop.from].name, nodes[hop.to].name, hop.carried, hop.repair].map(cell => html("td", {}, String(cell))));
  return html("section", { class: phase }, html("label", {}, box, titles[phase]),
    ...endings.map(ending => html("p", { class: /^(delivered|leaves)/.test(ending) ? "" : "lost" }, ending)), html("table", {}, ...hops.map(row)));
}

const failure = () => cases[pick.failure.value];
let latest = 0;

async function update(chosen = pick.failure.value) {
  const turn = ++latest, from = +pick.from.value, to = +pick.to.value;
  document.body.ariaBusy = true;
  const graph = await unpack(to);
  if (turn != latest) return;
  journeys = { primary: follow(graph, from, {}) };
  listFailures(chosen);
  const c = failure();
  if (c) {
    const [repair, converged] = graph.cases[chosen] ?? [{}, {}];
    if (c.lines.length) journeys.repair = follow(graph, from, repair);
    journeys.converged = follow(graph, from, converged);
  }
  byID("score").textContent = !c || c.scenario ? "" :
    `In the whole network this leaves ${c.unreachable} pairs of routers unreachable, drops the traffic of ${c.dropped} until convergence, and reroutes ${c.rerouted}.`;
  byID("journeys").replaceChildren(...Object.entries(journeys).map(entry => describe(...entry)));
  history.replaceState(null, "", "#" + new URLSearchParams({ from: nodes[from].name, to: nodes[to].name, fail: c?.failure ?? "" }));
  fitPaths();
  document.body.ariaBusy = false;
}

// The map. It is drawn in the screen's pixels, so that text keeps its size, and what has no room waits for a closer look.

const place = node => ({ x: nodes[node].x * view.scale + view.x, y: nodes[node].y * view.scale + view.y });
const boxAt = ({ x, y }, text, height) => ({ x, y, width: 6.7 * text.length + 10, height });

// curve returns a line's path from one end, moved to one side, and the point and direction at any part of the way.
function curve(line, from, aside = 0) {
  let a = place(line.a), b = place(line.b);
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const normal = { x: (a.y - b.y) / length, y: (b.x - a.x) / length };
  const shift = (p, by) => ({ x: p.x + normal.x * by, y: p.y + normal.y * by });
  const c = shift({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }, aside + (line.bend ?? 0) * Math.min(length / 3, 90));
  [a, b] = [shift(a, aside), shift(b, aside)];
  if (from != line.a) [a, b] = [b, a];
  const at = (t, by = 0) => shift({ x: (1 - t) ** 2 * a.x + 2 * t * (1 - t) * c.x + t * t * b.x, y: (1 - t) ** 2 * a.y + 2 * t * (1 - t) * c.y + t * t * b.y }, by);
  return { d: `M${a.x} ${a.y}Q${c.x} ${c.y} ${b.x} ${b.y}`, at, length };
}

// Room hands out the screen, first come first served.
class Room {
  taken = [];
  overlap(box) {
    const along = (a, b, size) => Math.max(0, size / 2 + 2 - Math.abs(a - b));
    return this.taken.reduce((sum, other) => sum + along(box.x, other.x, box.width + other.width) * along(box.y, other.y, box.height + other.height), 0);
  }
  take(box) { this.taken.push(box); return box; }
  takeIfFree(box) { return !this.overlap(box) && this.take(box); }
  takeBest(boxes) { return this.take(boxes.find(box => !this.overlap(box)) ?? boxes.reduce((a, b) => this.overlap(b) < this.overlap(a) ? b : a)); }
}

const labelled = ({ x, y, width, height }, text, round) =>
  [svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: round }), svg("text", { x, y }, text)];

function drawNode(node, box, kinds) {
  const { x, y } = place(node), lan = node >= routers;
  return svg("g", { class: `node ${kinds} ${lan ? "lan" : ""}`, "data-node": node }, svg("title", {}, nodes[node].name),
    ...box ? labelled(box, nodes[node].label, lan ? 9 : 3) : [svg("circle", { cx: x, cy: y, r: 3.5 })]);
}

// drawArrow puts its tip where the way meets the box at its end.
function drawArrow(way, box, phase, room) {
  let t = 1;
  const inside = p => Math.abs(p.x - box.x) < box.width / 2 + 1 && Math.abs(p.y - box.y) < box.height / 2 + 1;
  while (t > 0.3 && inside(way.at(t))) t -= 1 / way.length;
  const tip = way.at(t), tail = way.at(t - 0.01), angle = Math.atan2(tip.y - tail.y, tip.x - tail.x) * 180 / Math.PI;
  room.take({ ...way.at(t - 5 / way.length), width: 6, height: 6 });
  return svg("path", { class: `arrow ${phase}`, d: "M1 0L-10 -4.5V4.5Z", transform: `translate(${tip.x} ${tip.y}) rotate(${angle})` });
}

function drawWays(boxes, room) {
  const fitted = nodes.length <= few || view.scale >= viewOf([...visited()]).scale; // further out, short links go without labels
  const ways = [], tags = [], sides = { primary: -7, repair: 0, converged: 7 };
  for (const [phase, { hops }] of shownJourneys()) {
    for (const hop of hops) {
      const aside = journeys.converged ? sides[phase] + (phase == "repair" && hop.from > hop.to && hops.some(h => h.from == hop.to && h.to == hop.from) ? 14 : 0) : 0;
      const curves = legs(hop).map(leg => curve(leg.line, leg.from, aside));
      ways.push(...curves.map(({ d }) => svg("path", { class: `way ${phase}`, d })), drawArrow(curves.at(-1), boxes.get(hop.to), phase, room));
      if (fitted || curves.at(-1).length > 120) tags.push({ phase, text: hop.carried, way: curves.at(-1), aside });
    }
  }
  // The shortest ways have the fewest places to choose from.
  return [...ways, ...tags.sort((a, b) => a.way.length - b.way.length).map(({ phase, text, way, aside }) => {
    const places = [0, 1, -1, 2, -2].flatMap(away => [0.5, 0.38, 0.62, 0.27, 0.73].map(t => boxAt(way.at(t, away * 16 * (Math.sign(aside) || 1)), text, 16)));
    return svg("g", { class: `tag ${phase}` }, ...labelled(room.takeBest(places), text, 8));
  })];
}

const shownJourneys = () => Object.entries(journeys).filter(([phase]) => !hidden.has(phase));
const visited = () => new Set([+pick.from.value, +pick.to.value, ...failure()?.down ?? [],
  ...shownJourneys().flatMap(([, { hops }]) => hops.flatMap(legs).flatMap(leg => [leg.from, leg.to]))]);

function draw() {
  const room = new Room(), dead = new Set(failure()?.lines), down = failure()?.down ?? [], dense = lines.length > 150;
  const wires = lines.flatMap((line, i) => [
    svg("path", { class: dead.has(i) ? "line dead" : "line", d: curve(line, line.a).d }),
    svg("path", { class: "grip", d: curve(line, line.a).d, "data-line": i }, svg("title", {}, `${nodes[line.a].name} to ${nodes[line.b].name}, metric ${line.metric}`))]);
  const boxes = new Map([...visited()].map(node => [node, room.take(boxAt(place(node), nodes[node].label, 22))]));
  const crosses = [...dead].filter(i => !down.includes(lines[i].a) && !down.includes(lines[i].b)).map(i => {
    const { x, y } = room.take({ ...curve(lines[i], lines[i].a).at(0.5), width: 16, height: 16 });
    return svg("path", { class: "cross", d: `M${x - 7} ${y - 7}l14 14m0 -14l-14 14` });
  });
  const ways = drawWays(boxes, room);
  const dots = [], others = [];
  for (const node of [...nodes.keys()].filter(node => !boxes.has(node)).sort((a, b) => degrees[b] - degrees[a])) {
    const box = room.takeIfFree(boxAt(place(node), nodes[node].label, dense ? 16 : 22));
    (box ? others : dots).push(drawNode(node, box, ""));
  }
  const metrics = dense ? [] : lines.flatMap(line => {
    const box = [[0.5, 0], [0.5, 24], [0.5, -24]].map(at => boxAt(curve(line, line.a).at(...at), line.metric, 12)).find(box => !room.overlap(box));
    return box ? [svg("text", { class: "metric", x: room.take(box).x, y: box.y }, line.metric)] : [];
  });
  const terminal = node => node == pick.from.value || node == pick.to.value;
  const stops = [...boxes].map(([node, box]) => drawNode(node, box, `visited ${terminal(node) ? "terminal" : ""} ${down.includes(node) ? "down" : ""}`));
  map.classList.toggle("dense", dense);
  map.replaceChildren(...wires, ...metrics, ...dots, ...others, ...ways, ...crosses, ...stops);
}

function viewOf(some) {
  const { width, height } = map.getBoundingClientRect(), border = 70, closest = nodes.length <= few ? 4 : 2;
  const range = axis => [Math.min(...some.map(node => nodes[node][axis])), Math.max(...some.map(node => nodes[node][axis]))];
  const [left, right] = range("x"), [top, bottom] = range("y");
  const scale = Math.max(0.02, Math.min(closest, (width - 2 * border) / (right - left), (height - 2 * border) / (bottom - top)));
  return { scale, x: (width - scale * (left + right)) / 2, y: (height - scale * (top + bottom)) / 2 };
}
function fit(some) {
  view = viewOf(some);
  draw();
}
const fitAll = () => fit([...nodes.keys()]);
const fitPaths = () => nodes.length <= few ? fitAll() : fit([...visited()]);

// Input

let frame = 0, press = null;
function redraw() { frame ||= requestAnimationFrame(() => { frame = 0; draw(); }); }

map.addEventListener("wheel", event => {
  event.preventDefault();
  const factor = Math.exp(-event.deltaY / 500), { left, top } = map.getBoundingClientRect(), x = event.clientX - left, y = event.clientY - top;
  view = { scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor };
  redraw();
}, { passive: false });
map.onpointerdown = event => { press = { x: event.clientX, y: event.clientY, view, target: event.target.closest("[data-node], [data-line]")?.dataset }; };
onpointermove = event => {
  if (!press || !(press.moved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > 4)) return;
  view = { ...view, x: press.view.x + event.clientX - press.x, y: press.view.y + event.clientY - press.y };
  redraw();
};
onpointerup = event => {
  const { node, line } = press && !press.moved && press.target || {};
  press = null;
  if (node < routers) {
    pick[event.shiftKey ? "from" : "to"].value = node;
    update();
  } else if (line) {
    update(cases.findIndex(c => c.failure.startsWith("link:") && c.lines[0] == line));
  }
};
onresize = fitPaths;
byID("fit-all").onclick = fitAll;
byID("fit-paths").onclick = () => fit([...visited()]);

// It opens on what the address names, or else on a pair that the scenario or the worst failure reroutes.
async function firstPair(chosen) {
  const c = cases[chosen], beside = (c?.lines ?? []).flatMap(l => [lines[l].a, lines[l].b]);
  for (const to of new Set([...beside, ...Array(Math.min(routers, 30)).keys()])) {
    if (to >= routers || c?.down?.includes(to)) continue;
    const graph = await unpack(to);
    const sources = Object.keys(graph.cases[chosen]?.[1] ?? {}).map(Number).filter(from => from < routers && !c.down?.includes(from));
    if (sources.length) return [sources.reduce((a, b) => follow(graph, b, {}).hops.length > follow(graph, a, {}).hops.length ? b : a), to];
  }
  return [0, routers - 1];
}

for (const select of Object.values(pick)) select.onchange = () => update();
for (const select of [pick.from, pick.to]) select.append(...nodes.slice(0, routers).map((node, i) => new Option(node.name, i)));
byID("notes").append(...notes.map(note => html("li", {}, note)));

const asked = new URLSearchParams(location.hash.slice(1));
const chosen = asked.has("fail") ? cases.findIndex(c => c.failure == asked.get("fail")) : cases.at(-1)?.scenario ? cases.length - 1 : worst[0];
const named = ["from", "to"].map(end => nodes.findIndex((node, i) => i < routers && node.name == asked.get(end)));
[pick.from.value, pick.to.value] = named.includes(-1) ? await firstPair(chosen) : named;
await update(chosen >= 0 ? chosen : "");
