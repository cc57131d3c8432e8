// The lists from which the question is chosen.

import { byID, html } from "./dom.js";
import { pathTest } from "./network.js";

/** @param {string} id */
function selectNamed(id) {
  return byID(id, HTMLSelectElement);
}

/**
 * Fills a list, and hides it with its label if there is nothing to choose.
 * @param {string} id
 * @param {HTMLOptionElement[]} options
 */
function offer(id, options) {
  const select = selectNamed(id);
  select.replaceChildren(...options);
  for (const element of [select, ...select.labels]) {
    element.hidden = options.length < 2;
  }
}

export class QuestionForm {
  /** @type {Scene | undefined} */
  shown;

  /** @param {(choice: Choice) => void} choose */
  constructor(choose) {
    for (const part of ["from", "to", "fail", "algorithm"]) {
      selectNamed(part).onchange = () => choose({ [part]: selectNamed(part).value });
    }
    selectNamed("policy").onchange = () => {
      const policy = this.shown?.network.policies?.find(({ id }) => id === selectNamed("policy").value);
      const to = policy && this.shown?.network.nodeNamed.has(policy.endpoint) ? { to: policy.endpoint } : {};
      choose(policy ? { policy: policy.id, from: policy.headend, ...to } : { policy: "" });
    };
  }

  /** @param {Scene} scene */
  show(scene) {
    const { network, from, to, failure, policy } = scene;
    const isNew = network !== this.shown?.network;
    if (isNew) {
      this.listNetwork(network);
    }
    if (isNew || from !== this.shown?.from || to !== this.shown?.to) {
      this.listFailures(scene);
    }
    this.shown = scene;

    selectNamed("from").selectedIndex = from ?? -1;
    selectNamed("to").selectedIndex = to ?? -1;
    selectNamed("fail").value = failure?.failure ?? "";
    selectNamed("algorithm").value = String(network.algorithm);
    selectNamed("policy").value = policy?.id ?? "";
  }

  /** @param {Network} network */
  listNetwork({ nodes, routers, algorithms = [], policies = [] }) {
    for (const id of ["from", "to"]) {
      selectNamed(id).replaceChildren(...nodes.slice(0, routers).map(({ name }) => new Option(name, name)));
    }
    const slices = algorithms.map((number) => new Option(`algorithm ${number}`, String(number)));
    offer("algorithm", [new Option("shortest paths", "0"), ...slices]);
    const listed = policies.map(({ id, name, headend, state }) => new Option(`${name} at ${headend} (${state})`, id));
    offer("policy", [new Option("none", ""), ...listed]);
  }

  /** @param {Scene} scene */
  listFailures(scene) {
    const isOnPath = pathTest(scene);
    const { failures } = scene.network;
    const groups = {
      "Asked for": failures.filter((failure) => failure.scenario),
      "On this path": failures.filter((failure) => !failure.scenario && isOnPath(failure)),
      Elsewhere: failures.filter((failure) => !failure.scenario && !isOnPath(failure)),
    };
    const listed = Object.entries(groups)
      .filter(([, members]) => members.length > 0)
      .map(([label, members]) => html("optgroup", { label }, ...members.map(({ failure }) => new Option(failure, failure))));
    selectNamed("fail").replaceChildren(new Option("none", ""), ...listed);
  }
}
