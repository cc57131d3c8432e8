// The loads of the lines.

import { endAt } from "./network.js";

/**
 * Returns the rates at each stage. An outcome has only those that differ from the network's last stage, unless it tells
 * the whole story from now on.
 * @param {Network} network
 * @param {Outcome | undefined} outcome
 * @returns {Rates[]}
 */
export function ratesOf(network, outcome) {
  /**
   * @param {number[]} base
   * @param {StageLoads} loads
   */
  function apply(base, { stage, changes }) {
    const rates = [...base];
    for (const [direction, rate] of changes) {
      rates[direction] = rate;
    }
    return { stage, rates };
  }
  const before = (network.loads ?? []).map((loads) => apply([], loads));
  const after = (outcome?.loads ?? []).map((loads) => apply(before.at(-1)?.rates ?? [], loads));
  return after[0]?.stage === "now" ? after : [...before, ...after];
}

/** @param {ChartLine} line */
export function directionsOf(line) {
  return [
    { line, index: 2 * line.index, from: line.a, to: line.b, bandwidth: endAt(line, line.a).bandwidth },
    { line, index: 2 * line.index + 1, from: line.b, to: line.a, bandwidth: endAt(line, line.b).bandwidth },
  ];
}

/**
 * Returns the class that colours a load.
 * @param {number} rate
 * @param {number | undefined} bandwidth
 */
export function heatOf(rate, bandwidth) {
  const busyShare = 0.7;
  if (!bandwidth || rate < busyShare * bandwidth) {
    return "light";
  }
  return rate > bandwidth ? "overloaded" : "busy";
}
