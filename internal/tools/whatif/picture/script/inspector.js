// Searching for a router, and the card that tells of it.

import { button, byID, html, table } from "./dom.js";
import { endAt } from "./network.js";
import { metricText, rateText } from "./words.js";

const mostMatches = 8;

/**
 * Returns the nodes whose name, ID or address holds a text. An exact match comes first.
 * @param {Network} network
 * @param {string} text
 */
function searchNodes({ nodes }, text) {
  const wanted = text.trim().toLowerCase();
  const keys = nodes.map(({ name, id = "", address = "" }) => [name.toLowerCase(), id, address]);
  const matches = [...nodes.keys()].filter((node) => keys[node].some((key) => key.includes(wanted)));
  return matches.sort((a, b) => Number(keys[b].includes(wanted)) - Number(keys[a].includes(wanted)));
}

/**
 * @param {() => Network | undefined} current
 * @param {(node: number) => void} onFind
 */
export function watchSearch(current, onFind) {
  const input = byID("search", HTMLInputElement);
  const list = byID("matches", HTMLElement);
  input.oninput = () => {
    const network = current();
    if (!network || input.value.trim() === "") {
      list.replaceChildren();
      return;
    }
    const matches = searchNodes(network, input.value).slice(0, mostMatches);
    const buttons = matches.map((node) =>
      button(network.nodes[node].name, () => {
        input.value = "";
        list.replaceChildren();
        onFind(node);
      }),
    );
    list.replaceChildren(...(buttons.length > 0 ? buttons : ["No router matches."]));
  };
  input.onkeydown = (event) => {
    if (event.key === "Enter") {
      list.querySelector("button")?.click();
    }
  };
}

/**
 * @param {Network} network
 * @param {number} node
 * @param {(node: number) => void} inspect
 */
function linkTable({ nodes, linesAt, areas }, node, inspect) {
  const rows = linesAt[node].map((line) => {
    const far = line.a === node ? line.b : line.a;
    const { bandwidth } = endAt(line, node);
    const notes = [
      line.name.includes("#") && line.name,
      areas.length > 1 && line.areas.map((area) => areas[area]).join(", "),
      bandwidth && rateText(bandwidth),
      line.srlgs && `SRLG ${line.srlgs.join(" ")}`,
      line.proposed && "proposed",
      line.dead && "down",
    ];
    // Only a router gives a LAN a metric.
    const metricFrom = (/** @type {number} */ end) =>
      line.ends.length === 1 && end === line.b ? "" : metricText(endAt(line, end));
    return [button(nodes[far].name, () => inspect(far)), metricFrom(node), metricFrom(far), notes.filter(Boolean).join(", ")];
  });
  return table(["To", "Metric", "Back", "Note"], rows);
}

/**
 * @param {Scene} scene
 * @param {number} node
 * @param {(choice: Choice) => void} choose
 * @param {(node?: number) => void} inspect shows another node's card, or none
 */
export function describeNode({ network, outcome, failure }, node, choose, inspect) {
  const { name, id, address, srgb, areas, border, drained, down } = network.nodes[node];
  const states = [
    border && "border router",
    drained && "drained",
    (down || failure?.down?.includes(node)) && "down",
    outcome?.isolated?.includes(name) && "cut off",
  ];
  const facts = {
    ID: id,
    Address: address,
    In: areas.map((area) => network.areas[area]).join(", "),
    SRGB: srgb,
    Is: states.filter(Boolean).join(", "),
  };
  const terms = Object.entries(facts).flatMap(([term, value]) => (value ? [html("dt", {}, term), html("dd", {}, value)] : []));

  const actions = [];
  if (node < network.routers) {
    actions.push(button("From here", () => choose({ from: name }), {}));
    actions.push(button("To here", () => choose({ to: name }), {}));
  }
  if (network.failureNamed.has(`node:${name}`)) {
    actions.push(button("Fail it", () => choose({ fail: `node:${name}` }), {}));
  }
  return [
    button("×", () => inspect(), { class: "close", "aria-label": "Close" }),
    html("h2", {}, name),
    html("dl", {}, ...terms),
    html("p", {}, ...actions),
    linkTable(network, node, inspect),
  ];
}
