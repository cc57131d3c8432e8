// What a failure does to the whole network.

import { button, html, table } from "./dom.js";
import { directionsOf, heatOf } from "./loads.js";
import { counted, firstFew, loadText } from "./words.js";

/** A longer list is folded away. */
const mostUnfolded = 4;

const fullestShown = 5;

/**
 * @param {string} id
 * @param {string} summary
 * @param {Node[]} items
 */
function foldedList(id, summary, items) {
  const list = html("ul", {}, ...items.map((item) => html("li", {}, item)));
  const details = html("details", { id }, html("summary", {}, summary), list);
  details.open = items.length <= mostUnfolded;
  return details;
}

/**
 * @param {Outcome | undefined} outcome
 * @param {(choice: Choice) => void} choose
 */
export function describeOutcome(outcome, choose) {
  if (!outcome) {
    return [];
  }
  const { unreachable, dropped, rerouted, isolated, cycles } = outcome;
  const counts =
    `In the whole network this leaves ${counted(unreachable, "pair")} of routers unreachable, ` +
    `drops the traffic of ${dropped} until the routers converge, and reroutes ${rerouted}.`;
  /** @type {HTMLElement[]} */
  const parts = [html("p", { id: "score" }, counts)];

  if (isolated) {
    const routers = isolated.map((name) => button(name, () => choose({ to: name })));
    parts.push(foldedList("isolated", `It cuts off ${counted(isolated.length, "router")}`, routers));
  }
  if (cycles) {
    const loops = cycles.map(({ routers, destinations }) =>
      button(`${routers.join(" ⇄ ")}, for ${firstFew(destinations)}`, () => choose({ from: routers[0], to: destinations[0] })),
    );
    const summary = `${counted(cycles.length, "micro-loop")} can form, in the traffic to ${counted(outcome.micro_loops, "router")}`;
    parts.push(foldedList("loops", summary, loops));
  }
  return parts;
}

/**
 * Lists the fullest directions at any stage.
 * @param {Scene} scene
 */
export function describeLoads({ network, loads }) {
  if (loads.length === 0) {
    return [];
  }
  const directions = network.lines.flatMap(directionsOf).map((direction) => {
    const highest = Math.max(...loads.map(({ rates }) => rates[direction.index]));
    return { ...direction, highest, share: direction.bandwidth ? highest / direction.bandwidth : 0 };
  });
  const fullest = directions.filter(({ highest }) => highest > 0).sort((a, b) => b.share - a.share || b.highest - a.highest);

  const rows = fullest.slice(0, fullestShown).map(({ line, index, from, to, bandwidth }) => {
    const over = line.ends.length > 1 && line.name.includes("#") ? ` over ${line.name}` : "";
    const cells = loads.map(({ rates }) =>
      html("span", { class: heatOf(rates[index], bandwidth) }, loadText(rates[index], bandwidth)),
    );
    return [`${network.nodes[from].name} to ${network.nodes[to].name}${over}`, ...cells];
  });
  return [table(["Fullest links", ...loads.map(({ stage }) => stage)], rows)];
}
