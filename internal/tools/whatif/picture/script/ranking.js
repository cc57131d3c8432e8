// The table of every single failure, in the order of segue whatif --all.

import { button, byID, html } from "./dom.js";
import { heatOf } from "./loads.js";
import { counted, errorText, firstFew, loadText } from "./words.js";

/** @typedef {{heading: string, size: (score: Score) => number, cell?: (score: Score) => Node | string}} Column */

/** So many rows are shown at first, and so many more at each request. */
const rowsAtOnce = 100;

/**
 * @param {string} heading
 * @param {(score: Score) => Peak | undefined} peakOf
 * @returns {Column}
 */
function peakColumn(heading, peakOf) {
  return {
    heading,
    size(score) {
      const peak = peakOf(score);
      // A load whose bandwidth is not known comes after all that have a percentage.
      return peak ? peak.load / (peak.bandwidth || Number.MAX_SAFE_INTEGER) : 0;
    },
    cell(score) {
      const { load = 0, bandwidth, from, to } = peakOf(score) ?? {};
      return html("span", { class: heatOf(load, bandwidth) }, `${loadText(load, bandwidth)}, ${from} to ${to}`);
    },
  };
}

const loadColumns = [
  peakColumn("Fullest on repairs", (score) => score.repair_peak),
  peakColumn("Fullest converged", (score) => score.converged_peak),
];

/** @type {Column[]} */
const countColumns = [
  { heading: "Unreachable", size: (score) => score.unreachable },
  { heading: "Dropped", size: (score) => score.dropped },
  { heading: "Rerouted", size: (score) => score.rerouted },
  { heading: "Loops", size: (score) => score.micro_loops },
  { heading: "Cuts off", size: (score) => score.isolated?.length ?? 0, cell: (score) => firstFew(score.isolated ?? []) },
];

export class RankingTable {
  /** @type {Chart | undefined} */
  chart;
  /** @type {Score[]} */
  scores = [];
  /** @type {Column | undefined} */
  sortedBy;
  chosen = "";
  limit = rowsAtOnce;

  body = byID("ranks", HTMLElement);
  caption = byID("ranking-caption", HTMLElement);
  filter = byID("filter", HTMLInputElement);

  /**
   * @param {Source} source
   * @param {(failure: string) => void} onChoose
   */
  constructor(source, onChoose) {
    this.source = source;
    this.onChoose = onChoose;
    this.filter.oninput = () => this.list();
  }

  /** @param {Scene} scene */
  show({ network: { chart }, failure }) {
    this.chosen = failure?.failure ?? "";
    if (chart === this.chart) {
      this.markChosen();
      return;
    }
    this.chart = chart;
    this.scores = [];
    this.list();
    if (this.source.ranksQuickly(chart)) {
      this.load(chart);
    } else {
      this.caption.replaceChildren(button(`Rank all ${chart.failures.length} single failures`, () => this.load(chart)));
    }
  }

  /** @param {Chart} chart */
  async load(chart) {
    this.caption.textContent = "Ranking every single failure…";
    const ranking = await this.source.ranking(chart).catch(errorText);
    if (chart !== this.chart) {
      return;
    }
    if (typeof ranking === "string") {
      this.caption.textContent = ranking;
      return;
    }
    this.scores = ranking.failures;
    this.caption.textContent =
      `${counted(this.scores.length, "single failure")}, the worst first. ` +
      `Counts are of ${counted(ranking.pairs, "pair")} of routers, and loops of destinations.`;
    this.list();
  }

  list() {
    const { scores, sortedBy } = this;
    const columns = scores[0]?.repair_peak ? [...loadColumns, ...countColumns] : countColumns;
    const wanted = this.filter.value.trim().toLowerCase();
    const matches = (/** @type {Score} */ { failure, isolated = [] }) =>
      [failure, ...isolated].some((name) => name.toLowerCase().includes(wanted));
    const ranked = scores.map((score, i) => ({ score, rank: i + 1 })).filter(({ score }) => matches(score));
    if (sortedBy) {
      ranked.sort((a, b) => sortedBy.size(b.score) - sortedBy.size(a.score));
    }

    const headings = [this.heading("Rank"), html("th", {}, "Failure"), ...columns.map((c) => this.heading(c.heading, c))];
    const rows = ranked.slice(0, this.limit).map(({ score, rank }) => this.row(score, rank, columns));
    const listed = html("table", {}, html("thead", {}, html("tr", {}, ...headings)), html("tbody", {}, ...rows));
    const more = button(`Show more of the other ${ranked.length - rows.length}`, () => {
      this.limit += rowsAtOnce;
      this.list();
    });
    this.body.replaceChildren(scores.length > 0 ? listed : "", ranked.length > rows.length ? more : "");
    this.markChosen();
  }

  /**
   * @param {string} text
   * @param {Column} [column] what a click sorts by, if not by rank
   */
  heading(text, column) {
    const sort = () => {
      this.sortedBy = column;
      this.list();
    };
    const order = column ? "descending" : "ascending";
    return html("th", { scope: "col", "aria-sort": column === this.sortedBy ? order : "none" }, button(text, sort, {}));
  }

  /**
   * @param {Score} score
   * @param {number} rank
   * @param {Column[]} columns
   */
  row(score, rank, columns) {
    // The button is for the keyboard. Its click comes to the row.
    const name = html("button", { type: "button", class: "link" }, score.failure);
    const cells = [String(rank), name, ...columns.map(({ cell, size }) => cell?.(score) ?? String(size(score)))];
    const row = html("tr", { "data-failure": score.failure }, ...cells.map((cell) => html("td", {}, cell)));
    row.onclick = () => this.onChoose(score.failure);
    return row;
  }

  markChosen() {
    for (const row of this.body.querySelectorAll("tr")) {
      row.ariaCurrent = row.dataset.failure === this.chosen ? "true" : null;
    }
  }
}
