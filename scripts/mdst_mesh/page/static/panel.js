// The panel on the chosen node or link: the faults that it can be given, and a report kept fresh.

import {button, byId, html, labelOf, patch} from "./elements.js";
import {call, describeLink, describeNode, reportOf} from "./report.js";

const TICK_MS = 400; // and so the least between two reports, however fast the scenes come
const REFRESH_MS = 2000;
const OUTDATED_MS = 5000;
const LEAST_SHOWN = 200; // pixels

export class Panel {
  #scene = null;
  #chosen = [];
  #onChoice;
  #loading = null; // an AbortController, while a report is awaited
  #hasNews = false;
  #loadedAt = null;
  #isActing = false;
  #failure = null; // {text, situation}: it is shown while that situation lasts

  constructor(onChoice) {
    this.#onChoice = onChoice;
    setInterval(() => this.#tick(), TICK_MS);
  }

  show(scene) {
    this.#scene = scene;
    this.#hasNews = true;
    if (!scene.isLive) this.#abort();
    this.#draw();
  }

  choose(ids) {
    this.#chosen = ids;
    this.#failure = this.#loadedAt = null;
    this.#abort();
    this.#draw([html("p", "No report has come yet.")]);
    this.#tick();
  }

  // On a small screen the panel may lie below the fold.
  reveal() {
    const selection = byId("selection"), {top} = selection.getBoundingClientRect();
    const isInSight = top >= byId("headline").getBoundingClientRect().bottom &&
                      top <= innerHeight - LEAST_SHOWN;
    if (this.#chosen.length === 0) selection.parentElement.scrollTop = 0;
    else if (!isInSight) selection.scrollIntoView();
  }

  #node = id => this.#scene.nodes.find(node => node.id === id);

  #ends() {
    const ends = this.#chosen.map(this.#node);
    return ends.every(Boolean) ? ends : [];
  }

  #link() {
    const ids = this.#chosen;
    return this.#scene.links.find(({a, b}) => ids.includes(a) && ids.includes(b));
  }

  #actions() {
    const ends = this.#ends(), link = this.#link();
    if (!this.#scene.canChange || ends.length === 0) return [];
    if (ends.length === 1) return ends[0].state === "dead" ? ["Revive"] : ["Kill", "Corrupt"];
    if (!link) return [];
    if (link.cut) return ["Heal"];
    return link.role === "down" && !ends.some(end => end.state === "dead") ? ["Cut", "Heal"]
                                                                           : ["Cut"];
  }

  #notice() {
    const ends = this.#ends();
    const blocking = ends.find(end => end.state === "dead" || end.state === "silent");
    if (ends.length < 2 || !blocking) return [];
    return ["This link cannot work until ", labelOf(blocking),
            blocking.state === "dead" ? " is revived." : " answers again."];
  }

  #situation() {
    return JSON.stringify([this.#scene.isLive, this.#actions(), this.#link()?.role === "down",
                           this.#ends().map(end => end.state.replace("unstable", "stable"))]);
  }

  // Not `disabled` meanwhile, since a button would lose the keyboard's focus by that.
  async #act(action) {
    if (this.#isActing) return;
    const chosen = this.#chosen;
    [this.#isActing, this.#failure] = [true, null];
    this.#draw();
    await call("POST", action.toLowerCase(), chosen).catch(error => {
      if (chosen !== this.#chosen) return;
      this.#failure = {text: error.message, situation: this.#situation()};
    });
    this.#isActing = false;
    this.#draw();
  }

  // Without a `report`, the one that is shown stays.
  #draw(report) {
    if (!this.#scene) return;
    const ends = this.#ends(), selection = byId("selection");
    const hasFocus = () => selection.contains(document.activeElement) &&
                           !document.activeElement.disabled;
    const hadFocus = hasFocus();

    if (this.#failure?.situation !== this.#situation()) this.#failure = null;
    if (ends.length === 0) report = [html("p", "Click a node or a link for its report.")];
    patch("subject", ends.flatMap(node => [" – ", labelOf(node)]).slice(1));
    patch("actions", this.#actions().map(action => button(action, () => this.#act(action))));
    patch("failure", this.#failure ? [this.#failure.text] : []);
    patch("notice", this.#notice());
    if (report) patch("report", report);
    for (const each of byId("actions").children) each.setAttribute("aria-disabled", this.#isActing);
    for (const each of selection.querySelectorAll("button")) each.disabled = !this.#scene.isLive;
    this.#markAge();
    if (hadFocus && !hasFocus()) {
      byId("subject").focus({preventScroll: true});
    }
  }

  #markAge() {
    const age = this.#loadedAt === null || this.#ends().length === 0 ? null
                                                                     : Date.now() - this.#loadedAt;
    const isOutdated = age !== null && (age > OUTDATED_MS || !this.#scene.isLive);
    byId("report").classList.toggle("outdated", isOutdated);
    patch("age", isOutdated ? [`This report is ${Math.round(age / 1000)} s old.`] : []);
  }

  #abort() {
    this.#loading?.abort();
    this.#loading = null;
  }

  #tick() {
    if (!this.#scene || document.hidden) return;
    this.#markAge();
    const isDue = this.#hasNews || Date.now() - this.#loadedAt > REFRESH_MS;
    if (isDue && this.#scene.isLive && !this.#loading && this.#ends().length > 0) this.#load();
  }

  async #load() {
    const ends = this.#ends(), {signal} = this.#loading = new AbortController();
    this.#hasNews = false;
    const reports = await Promise.all(ends.map(end => reportOf(end, signal)));
    if (signal.aborted) return;
    [this.#loading, this.#loadedAt] = [null, Date.now()];
    this.#draw(ends.length === 1 ? describeNode(ends[0], reports[0], this.#node, this.#onChoice)
                                 : describeLink(ends, reports, this.#onChoice));
  }
}
