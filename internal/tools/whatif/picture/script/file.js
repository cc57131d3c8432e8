// The source of a page that is a file. segue has worked out every answer, and only those that are looked at are unpacked.

import { follow } from "./follow.js";

/** @param {string} packed JSON in gzip in base64 */
function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/**
 * @param {Chart} chart
 * @param {ChartFailure | undefined} failure
 */
function stagesOf(chart, failure) {
  /** @type {Stage[]} */
  const stages = ["now"];
  if (failure?.scenario ? failure.planned : chart.after.length > 0) {
    stages.push("planned");
  }
  if (failure && (failure.lines.length > 0 || failure.down)) {
    stages.push("repair");
  }
  if (failure) {
    stages.push("converged");
  }
  return stages;
}

/**
 * @param {PageData} data
 * @returns {Source}
 */
export function fileSource(data) {
  return {
    chart: async () => data.chart,
    ranking: async () => data.ranking,
    ranksQuickly: () => true,
    outcome: (chart, failure) => unpack(data.outcomes[chart.failures.indexOf(failure)]),

    async journeys(chart, from, to, failure) {
      /** @type {StateGraph} */
      const graph = await unpack(data.graphs[to]);
      const moves = { now: graph.now, ...(failure && graph.cases[chart.failures.indexOf(failure)]) };
      return stagesOf(chart, failure).map((stage) => ({ stage, ...follow(chart, graph, from, moves[stage] ?? {}) }));
    },
  };
}
