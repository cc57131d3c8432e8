// A table of hops for each stage.

import { html, table } from "./dom.js";
import { endAt, legsOf } from "./network.js";

/** @type {Record<Stage, string>} */
const journeyTitles = {
  now: "Now",
  planned: "After the planned changes",
  repair: "Repair, before any router converges",
  converged: "Converged",
  policy: "The policy, as it is now",
};

/**
 * Returns the cells that segue trace prints.
 * @param {Network} network
 * @param {Stage} stage
 * @param {Hop} hop
 */
function hopCells(network, stage, hop) {
  const { line } = legsOf(network, hop)[0];
  const end = endAt(line, hop.from);
  const needsName = line.ends.length === 1 || line.name.includes("#");
  const notes = [needsName && `over ${line.name}`, hop.repair && `${hop.repair} repair`];
  const metric = (stage === "now" && end.was) || end.metric;
  const names = [hop.from, hop.to].map((router) => network.nodes[router].name);
  return [String(hop.number), ...names, metric, hop.carried, notes.filter(Boolean).join(", ")];
}

/**
 * @param {Scene} scene
 * @param {Look} look
 * @param {() => void} onToggle is called when a stage has been hidden or shown
 */
export function describeJourneys({ network, journeys, failure }, look, onToggle) {
  return journeys.map(({ stage, hops, endings }) => {
    const box = html("input", { type: "checkbox" });
    box.checked = !look.hidden.has(stage);
    box.onchange = () => {
      if (!look.hidden.delete(stage)) {
        look.hidden.add(stage);
      }
      onToggle();
    };

    const title = stage === "planned" && !failure?.scenario ? `After ${network.after.join(", ")}` : journeyTitles[stage];
    const section = html("section", { class: stage }, html("label", {}, box, title));
    for (const ending of endings) {
      section.append(html("p", { class: /^(delivered|leaves)/.test(ending) ? "" : "bad" }, ending));
    }
    if (hops.length > 0) {
      const rows = hops.map((hop) => hopCells(network, stage, hop));
      section.append(table(["Hop", "From", "To", "Metric", "Carries", "Note"], rows));
    }
    return section;
  });
}
