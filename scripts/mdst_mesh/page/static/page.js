// Ties the server's scenes, the map, the summary and the panel together.

import {followScenes} from "./contact.js";
import {byId, fill, patch} from "./elements.js";
import {findNode} from "./find.js";
import {ZOOM_STEP} from "./gestures.js";
import {NetworkMap} from "./map.js";
import {Panel} from "./panel.js";
import {factsOf} from "./summary.js";

const map = new NetworkMap(chooseAndReveal);
const panel = new Panel(chooseAndReveal);
let scene = {title: "mdstd", nodes: [], links: [], parts: []};
let listedLabels = "";
let isSearching = false; // for a node that is not there

function choose(ids) {
  map.choose(ids);
  panel.choose(ids);
}

function chooseAndReveal(ids) {
  byId("find").value = "";
  find();
  choose(ids);
  panel.reveal();
}

function find() {
  const typed = byId("find").value, node = findNode(scene.nodes, typed);
  isSearching = !node && typed.trim() !== "";
  patch("no-match", isSearching ? [`No node matches “${typed.trim()}”.`] : []);
  return node;
}

function show(next) {
  scene = next;
  document.title = `${scene.isLive ? scene.title : "Contact lost"} – mdstd`;
  patch("title", [scene.title]);
  byId("headline").dataset.mood = scene.mood;
  patch("headline", [scene.headline]);
  patch("facts", factsOf(scene));
  const labels = scene.nodes.map(node => node.label).sort();
  if (listedLabels !== labels.join("\n")) fill("labels", labels.map(label => new Option(label)));
  listedLabels = labels.join("\n");
  for (const id of ["map", "facts"]) byId(id).classList.toggle("outdated", !scene.isLive);
  map.show(scene);
  panel.show(scene);
  if (isSearching) find();
}

byId("zoom-in").onclick = () => map.zoom(ZOOM_STEP);
byId("zoom-out").onclick = () => map.zoom(1 / ZOOM_STEP);
byId("fit").onclick = () => map.fit();
byId("find").oninput = () => {
  const node = find();
  if (node || isSearching) choose(node ? [node.id] : []);
};
byId("find").onkeydown = event => {
  if (event.key === "Enter") panel.reveal();
};
document.onkeydown = event => {
  if (event.key === "Escape") chooseAndReveal([]);
};
followScenes(show, reason =>
  show({...scene, isLive: false, mood: "trouble", headline: `Contact lost: ${reason}`}));
