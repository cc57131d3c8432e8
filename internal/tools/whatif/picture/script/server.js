// The source of a live map. It asks the segue that has served the page: see package live.

import { errorText } from "./words.js";

const pollMilliseconds = 1000;

/** A network with no more routers than this is ranked again whenever it changes. */
const mostRankedUnasked = 60;

/** Outdated says that the network has changed since the chart was fetched. The next poll brings the new one. */
export class Outdated extends Error {}

/**
 * Returns nothing if the server has no news.
 * @param {string} path
 * @param {Record<string, string>} query
 */
async function get(path, query) {
  const reply = await fetch(`api/${path}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("segue does not answer");
  });
  if (reply.status === 409) {
    throw new Outdated();
  }
  if (!reply.ok) {
    throw new Error(await reply.text());
  }
  return reply.status === 204 ? undefined : reply.json();
}

/**
 * @param {string} path
 * @param {Chart} chart
 * @param {Record<string, string>} query
 */
function getAbout(path, chart, query) {
  return get(path, { version: chart.version ?? "", algorithm: String(chart.algorithm), ...query });
}

/**
 * @param {() => void} onChange is called when the network has changed
 * @param {(problem: string) => void} onPoll is told why the map is not up to date, or "" if it is
 * @returns {Source}
 */
export function serverSource(onChange, onPoll) {
  /** @type {{algorithm: string, chart?: Chart}} */
  let latest = { algorithm: "" };
  /** @type {{failure: ChartFailure, outcome: Outcome} | undefined} */
  let remembered;

  async function poll() {
    const polled = latest;
    try {
      const chart = await get("chart", { algorithm: polled.algorithm, version: polled.chart?.version ?? "" });
      onPoll("");
      if (chart && polled === latest) {
        latest.chart = chart;
        onChange();
      }
    } catch (error) {
      onPoll(errorText(error));
    }
    setTimeout(poll, pollMilliseconds);
  }
  setTimeout(poll, pollMilliseconds);

  return {
    async chart(algorithm) {
      if (latest.algorithm !== (algorithm ?? "")) {
        latest = { algorithm: algorithm ?? "" };
      }
      const wanted = latest;
      /** @type {Chart} */
      const chart = wanted.chart ?? (await get("chart", { algorithm: wanted.algorithm }));
      wanted.chart = chart;
      return chart;
    },

    async outcome(chart, failure) {
      if (remembered?.failure !== failure) {
        remembered = { failure, outcome: await getAbout("outcome", chart, { fail: failure.failure }) };
      }
      return remembered.outcome;
    },

    journeys: (chart, from, to, failure) =>
      getAbout("journeys", chart, { from: chart.nodes[from].name, to: chart.nodes[to].name, fail: failure?.failure ?? "" }),
    policy: (chart, policy) => getAbout("policy", chart, { id: policy.id }),
    ranking: (chart) => getAbout("ranking", chart, {}),
    ranksQuickly: (chart) => chart.routers <= mostRankedUnasked,
  };
}
