// What the page says of the network itself: its name, its date, its legend, and what has become of its links and policies.

import { byID, html } from "./dom.js";
import { areaColour } from "./draw_areas.js";
import { counted } from "./words.js";

/** @param {Network} network */
function legendOf({ areas, nodes, lines }) {
  const entries = areas.map((name, area) => {
    const swatch = html("i", { class: "swatch", style: `background: ${areaColour(area)}` });
    return html("li", {}, areas.length > 1 ? swatch : "", name);
  });
  if (nodes.some((node) => node.border)) {
    entries.push(html("li", {}, html("i", { class: "border" }), "border router"));
  }
  if (lines.some((line) => line.proposed)) {
    entries.push(html("li", {}, html("i", { class: "proposed" }), "proposed link"));
  }
  return entries;
}

/** @param {Network} network */
export function describeNetwork(network) {
  const { title, about, date, after, routers, nodes, linesOfLink, notes, lost = [] } = network;
  document.title = `${title} - segue`;
  byID("title", HTMLElement).textContent = title;
  byID("about", HTMLElement).textContent = `${about}: ${counted(routers, "router")}, ${counted(linesOfLink.size, "link")}`;
  byID("date", HTMLElement).textContent = date;
  byID("after", HTMLElement).textContent = after.length > 0 ? `Each single failure comes after: ${after.join(", ")}` : "";
  byID("notes", HTMLElement).replaceChildren(...notes.map((note) => html("li", {}, note)));
  byID("legend", HTMLElement).replaceChildren(...legendOf(network));

  const losses = lost.map(({ a, b, since }) => `A link between ${nodes[a].name} and ${nodes[b].name} is down since ${since}.`);
  byID("lost", HTMLElement).replaceChildren(...losses.map((loss) => html("li", {}, loss)));
}

/** @param {Policy | undefined} policy */
export function policyText(policy) {
  if (!policy) {
    return "";
  }
  const { name, color, headend, endpoint, state, reason, segments } = policy;
  return `${name}, color ${color} from ${headend} to ${endpoint}, is ${state}: ${reason || segments.join("; ")}`;
}
