// The picture of the network: drawing it, moving its camera, and what lies under the pointer.

import {byId, fill, isPresent, svg} from "./elements.js";
import {followGestures} from "./gestures.js";
import {placeTexts} from "./labels.js";

const MARGIN = 50; // pixels
const REACH = 9; // of the pointer
const MAX_ZOOM = 200;
const STACKING = ["unknown", "spare", "down", "former", "tree", "longest"];

function distanceToLink(point, {from, to}) {
  const dx = to.x - from.x, dy = to.y - from.y;
  const along = ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(1, along));
  return Math.hypot(from.x + share * dx - point.x, from.y + share * dy - point.y);
}

function nearest(items, distanceTo, reach) {
  let found = null;
  for (const item of items) {
    const distance = distanceTo(item);
    if (distance < reach) [found, reach] = [item, distance];
  }
  return found;
}

function boundsOf(nodes) {
  const xs = nodes.map(node => node.x), ys = nodes.map(node => node.y);
  const left = Math.min(...xs), right = Math.max(...xs);
  const top = Math.min(...ys), bottom = Math.max(...ys);
  return {x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top};
}

const lineOf = ({from, to, a, b}, kind) =>
  svg("line", {x1: from.x, y1: from.y, x2: to.x, y2: to.y, class: kind, "data-a": a, "data-b": b});

export class NetworkMap {
  #element = byId("map");
  #scene = {nodes: [], links: [], parts: []};
  #chosen = []; // the id of a node, or of a link's two ends
  #frame = null; // the part of the layout that fills the screen when it is not zoomed
  #camera = null; // {x, y, zoom}, with the middle of the screen in the layout's units
  #nodes = []; // as last drawn, in pixels
  #links = [];
  #radius = 0;
  #texts = {key: null, boxes: []};
  #isDue = false;

  constructor(onChoice) {
    const element = this.#element;

    followGestures(element, this, point => onChoice(this.#under(point)),
                   point => element.classList.toggle("pointing", this.#under(point).length > 0));
    new ResizeObserver(() => this.#redraw()).observe(element.parentElement);
  }

  // The frame changes only when a new node lies outside it, so that the others keep still.
  show(scene) {
    const frame = this.#frame;
    const isOutside = node => Math.abs(node.x - frame.x) > frame.width / 2 + 1 ||
                              Math.abs(node.y - frame.y) > frame.height / 2 + 1;
    const isRearranged = scene.arrangement !== this.#scene.arrangement;
    this.#scene = scene;
    if (isRearranged || (this.#camera?.zoom === 1 && scene.nodes.some(isOutside))) this.fit();
    this.#redraw();
  }

  choose(ids) {
    const node = this.#nodes.find(node => node.id === ids[0]);
    const {width, height} = this.#element.getBoundingClientRect();
    this.#chosen = ids;
    const isHidden = node && (node.x < 0 || node.x > width || node.y < 0 || node.y > height);
    if (ids.length === 1 && isHidden) {
      const {x, y} = this.#scene.nodes.find(node => node.id === ids[0]) ?? this.#camera;
      this.#look({x, y});
    }
    this.#redraw();
  }

  fit() {
    if (this.#scene.nodes.length === 0) return;
    this.#frame = boundsOf(this.#scene.nodes);
    this.#look({x: this.#frame.x, y: this.#frame.y, zoom: 1});
  }

  // Moves the picture by so many pixels.
  pan(dx, dy) {
    if (!this.#camera) return;
    this.#look({x: this.#camera.x - dx / this.#scale(), y: this.#camera.y - dy / this.#scale()});
  }

  // The point, in pixels, stays where it is.
  zoom(factor, point) {
    if (!this.#camera) return;
    const {width, height} = this.#element.getBoundingClientRect();
    const {x, y, zoom: before} = this.#camera;
    const zoom = Math.max(0.5, Math.min(MAX_ZOOM, before * factor));
    const pull = point ? (1 - before / zoom) / this.#scale() : 0;
    this.#look({x: x + ((point?.x ?? 0) - width / 2) * pull,
                y: y + ((point?.y ?? 0) - height / 2) * pull, zoom});
  }

  #look(change) {
    this.#camera = {...this.#camera, ...change};
    this.#redraw();
  }

  #scale() {
    const {width, height} = this.#element.getBoundingClientRect();
    const fitting = (pixels, units) => Math.max(pixels, MARGIN) / Math.max(units, 1);
    return this.#camera.zoom * Math.min(fitting(width - 3 * MARGIN, this.#frame.width),
                                        fitting(height - 2 * MARGIN, this.#frame.height));
  }

  #under(point) {
    const node = nearest(this.#nodes, node => Math.hypot(node.x - point.x, node.y - point.y),
                         this.#radius + REACH / 2) ??
      this.#texts.boxes.find(box => box.node && Math.abs(box.x - point.x) < box.w &&
                                    Math.abs(box.y - point.y) < box.h)?.node;
    const link = nearest(this.#links, link => distanceToLink(point, link), REACH);
    return node ? [node.id] : link ? [link.a, link.b] : [];
  }

  #redraw() {
    if (this.#isDue || !this.#camera) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
    });
  }

  #draw() {
    const {width, height} = this.#element.getBoundingClientRect();
    const camera = this.#camera, scale = this.#scale();
    const nodes = new Map(this.#scene.nodes.map(node => [node.id, {
      ...node, x: width / 2 + (node.x - camera.x) * scale,
      y: height / 2 + (node.y - camera.y) * scale,
    }]));
    const room = camera.zoom * Math.min(width, height) / Math.sqrt(nodes.size); // for each node
    const bold = Math.max(0.35, Math.min(1, room / 90));

    this.#nodes = [...nodes.values()];
    this.#links = this.#scene.links
      .map(link => ({...link, from: nodes.get(link.a), to: nodes.get(link.b)}));
    this.#radius = 7 * bold;
    this.#element.style.setProperty("--bold", bold);
    this.#drawGraph(nodes);
    this.#drawCenters(nodes);
    this.#drawTexts(nodes, {x: width / 2, y: height / 2, w: width / 2, h: height / 2});
  }

  #drawGraph(nodes) {
    const [from, to] = this.#chosen.map(id => nodes.get(id));
    const circleOf = (node, kind, r) =>
      svg("circle", {cx: node.x, cy: node.y, r, class: kind, "data-id": node.id},
          svg("title", {}, node.label));
    const mark = from && to ? [lineOf({from, to}, "chosen")]
               : from ? [svg("circle", {cx: from.x, cy: from.y, r: 15, class: "chosen"})] : [];

    fill("links", mark.concat(STACKING.flatMap(role =>
      this.#links.filter(link => link.role === role).map(link => lineOf(link, role)))));
    fill("nodes", this.#nodes.map(node =>
      circleOf(node, node.state, isPresent(node) ? this.#radius : Math.max(this.#radius, 5))));
  }

  #drawCenters(nodes) {
    fill("centers", this.#scene.parts.map(({u, v, share}) => {
      const from = nodes.get(u), to = nodes.get(v ?? u);
      const x = from.x + (to.x - from.x) * share, y = from.y + (to.y - from.y) * share;
      return svg("path", {class: "center", d: `M${x} ${y - 10}l10 10-10 10-10-10z`});
    }));
  }

  // Texts move only when the view or the graph does, not with each step of a repair.
  #drawTexts(nodes, screen) {
    const first = new Set([...this.#chosen,
                           ...this.#nodes.filter(node => !isPresent(node)).map(node => node.id)]);
    const key = JSON.stringify([screen, [...first], this.#links.map(link => link.weight),
                                this.#nodes.map(({x, y, label}) => [x, y, label])]);
    if (key !== this.#texts.key) {
      this.#texts = {key, boxes: placeTexts(this.#nodes, this.#links, this.#radius, screen, first)};
    }
    fill("texts", this.#texts.boxes.map(({x, y, size, text, node}) => svg("text", {
      x, y, "font-size": size,
      class: !node ? "weight" : isPresent(nodes.get(node.id)) ? "" : "absent",
    }, text)));
  }
}
