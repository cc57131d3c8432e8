// From the page's address to all that is shown for it.

import { resolveAddress } from "./address.js";
import { timeToLive } from "./follow.js";
import { ratesOf } from "./loads.js";
import { nodesNamed } from "./network.js";
import { Outdated } from "./server.js";
import { errorText } from "./words.js";

/**
 * A packet that goes round with more labels each time would fill the page, and its first hops tell it all.
 * @param {Journey} journey
 */
function withoutEndlessHops(journey) {
  const shown = 12;
  if (journey.hops.every(({ number }) => number < timeToLive)) {
    return journey;
  }
  const endings = [...journey.endings, `only the first ${shown} hops are shown`];
  return { ...journey, endings, hops: journey.hops.filter(({ number }) => number <= shown) };
}

/**
 * Where the address leaves the source or the destination open, a pair that the failure affects is taken. What cannot be
 * answered has a sentence in problems, and the rest is still shown.
 * @param {Source} source
 * @param {Network} network
 * @param {URLSearchParams} address
 * @returns {Promise<{scene: Scene, problems: string[]}>}
 */
export async function answer(source, network, address) {
  const { chart } = network;
  const { problems, failure, policy, ...named } = resolveAddress(network, address);

  /** @param {unknown} error */
  function report(error) {
    if (error instanceof Outdated) {
      throw error;
    }
    problems.push(errorText(error));
    return undefined;
  }

  const outcome = failure && (await source.outcome(chart, failure).catch(report));
  const [someSource = 0, someDestination = network.routers - 1] = nodesNamed(network, outcome?.example);
  const from = address.get("from") ? named.from : someSource;
  const to = address.get("to") ? named.to : someDestination;

  const hasEnds = from !== undefined && to !== undefined;
  const whole = (hasEnds && (await source.journeys(chart, from, to, failure).catch(report))) || [];
  const journeys = whole.map(withoutEndlessHops);
  const steered = policy && (await source.policy?.(chart, policy).catch(report));
  if (steered) {
    journeys.push(steered);
  }
  return { scene: { network, from, to, failure, policy, outcome, journeys, loads: ratesOf(network, outcome) }, problems };
}
