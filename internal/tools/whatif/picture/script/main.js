// The page's script starts here. Every choice goes into the address, and all that is shown follows from the address.
// Nothing about routing is worked out in the browser: segue has computed it, or does so on request.

import { completeAddress, pushAddress, readAddress } from "./address.js";
import { answer } from "./answer.js";
import { byID, html } from "./dom.js";
import { fileSource } from "./file.js";
import { QuestionForm } from "./form.js";
import { NetworkMap } from "./map.js";
import { indexChart, pathTest } from "./network.js";
import { describeJourneys } from "./panel_journeys.js";
import { describeNetwork, policyText } from "./panel_network.js";
import { describeLoads, describeOutcome } from "./panel_outcome.js";
import { RankingTable } from "./ranking.js";
import { Outdated, serverSource } from "./server.js";
import { errorText } from "./words.js";

/** @type {PageData | null} */
const pageData = JSON.parse(byID("data", HTMLElement).textContent);
const pageSource = pageData ? fileSource(pageData) : serverSource(update, showLiveness);
const networkMap = new NetworkMap(ask);
const questionForm = new QuestionForm(ask);
const rankingTable = new RankingTable(pageSource, askRanked);

/** Counts the updates, so that a slow answer cannot replace a later one. */
let latestUpdate = 0;

/** @param {Choice} choice */
function ask(choice) {
  pushAddress(choice);
  update();
}

/**
 * A failure that is picked from the ranking comes with a pair that it affects, unless it is on the chosen path.
 * @param {string} name
 */
function askRanked(name) {
  const { scene } = networkMap;
  const failure = scene?.network.failureNamed.get(name);
  ask(scene && failure && pathTest(scene)(failure) ? { fail: name } : { fail: name, from: "", to: "" });
}

/** @param {string} problem */
function showLiveness(problem) {
  const status = byID("status", HTMLElement);
  status.textContent = problem ? `Not live: ${problem}` : "Live";
  status.className = problem ? "bad" : "";
}

/** @param {string[]} problems */
function showProblems(problems) {
  byID("problems", HTMLElement).replaceChildren(...problems.map((problem) => html("p", {}, problem)));
}

/** @param {Scene} scene */
function showScene(scene) {
  if (scene.network !== networkMap.scene?.network) {
    describeNetwork(scene.network);
  }
  questionForm.show(scene);
  rankingTable.show(scene);
  byID("steered", HTMLElement).textContent = policyText(scene.policy);
  byID("outcome", HTMLElement).replaceChildren(...describeOutcome(scene.outcome, ask));
  byID("loads", HTMLElement).replaceChildren(...describeLoads(scene));
  byID("journeys", HTMLElement).replaceChildren(...describeJourneys(scene, networkMap.look, () => networkMap.draw()));
  networkMap.show(scene);
}

async function update() {
  const turn = ++latestUpdate;
  document.body.ariaBusy = "true";
  try {
    const address = readAddress();
    const chart = await pageSource.chart(address.get("algorithm"));
    const shown = networkMap.scene?.network;
    const { scene, problems } = await answer(pageSource, shown?.chart === chart ? shown : indexChart(chart), address);
    if (turn !== latestUpdate) {
      return;
    }
    const { from, to, failure } = scene;
    if (problems.length === 0 && from !== undefined && to !== undefined) {
      completeAddress({ from: chart.nodes[from].name, to: chart.nodes[to].name, fail: failure?.failure ?? "" });
    }
    showProblems(problems);
    showScene(scene);
  } catch (error) {
    if (turn !== latestUpdate || error instanceof Outdated) {
      return;
    }
    showProblems([errorText(error)]);
  }
  document.body.ariaBusy = "false";
}

addEventListener("hashchange", update);
update();
