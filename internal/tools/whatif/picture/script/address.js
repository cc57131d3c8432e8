// The page's address holds the question, as in #from=r1&to=r4&fail=link:r2-r3. So it can be sent to someone, and Back works.

import { findRouter } from "./network.js";
import { firstFew } from "./words.js";

export function readAddress() {
  return new URLSearchParams(location.hash.slice(1));
}

/**
 * Returns the address with some parts changed.
 * @param {Choice} choice
 */
function addressWith(choice) {
  const parts = readAddress();
  for (const [name, value] of Object.entries(choice)) {
    if (value) {
      parts.set(name, value);
    } else {
      parts.delete(name);
    }
  }
  return `#${parts.toString().replaceAll("%3A", ":")}`;
}

/**
 * Adds an entry to the browser's history.
 * @param {Choice} choice
 */
export function pushAddress(choice) {
  if (addressWith(choice) !== location.hash) {
    history.pushState(null, "", addressWith(choice));
  }
}

/** @param {Choice} choice */
export function completeAddress(choice) {
  history.replaceState(null, "", addressWith(choice));
}

/**
 * @param {string} kind
 * @param {string} name
 * @param {string[]} known
 */
function unknownText(kind, name, known) {
  const similar = known.filter((other) => other.toLowerCase().includes(name.toLowerCase()));
  const hint = similar.length > 0 ? ` Did you mean ${firstFew(similar, 3)}?` : "";
  return `This network has no ${kind} "${name}".${hint}`;
}

/**
 * Finds what an address names. Whatever it names in vain is left out, and has a sentence in problems.
 * @param {Network} network
 * @param {URLSearchParams} address
 */
export function resolveAddress(network, address) {
  /** @type {string[]} */
  const problems = [];
  const [from, to] = [address.get("from"), address.get("to")].map((name) => {
    const router = name ? findRouter(network, name) : undefined;
    if (name && router === undefined) {
      const routers = network.nodes.slice(0, network.routers).map((node) => node.name);
      problems.push(unknownText("router", name, routers));
    }
    return router;
  });

  const failureName = address.size === 0 ? network.first : address.get("fail");
  const failure = network.failureNamed.get(failureName ?? "");
  if (failureName && !failure) {
    problems.push(`${unknownText("single failure", failureName, [...network.failureNamed.keys()])} No failure is shown.`);
  }

  const policyID = address.get("policy");
  const policy = network.policies?.find(({ id }) => id === policyID);
  if (policyID && !policy) {
    problems.push(unknownText("policy", policyID, []));
  }

  const algorithm = address.get("algorithm");
  if (algorithm && Number(algorithm) !== network.algorithm) {
    problems.push(`This page is of algorithm ${network.algorithm}, and not of ${algorithm}.`);
  }
  return { from, to, failure, policy, problems };
}
