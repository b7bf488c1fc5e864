// The daemons' own reports on a node, or on both ends of a link, as tables.

import {button, html, isPresent, labelOf} from "./elements.js";

const ABSENCES = {
  dead: "Its daemon is not running.",
  silent: "Its daemon runs, but does not answer.",
  gone: "It was in an earlier tree, and cannot be reached now.",
  unknown: "It is a configured neighbour that has not been in the tree.",
};

export async function call(method, name, ids, signal) {
  const query = new URLSearchParams(ids.map(id => ["node", id]));
  const response = await fetch(`${name}?${query}`, {method, signal});
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export async function reportOf(node, signal) {
  if (!isPresent(node)) return {absence: ABSENCES[node.state]};
  return call("GET", "report", [node.id], signal).catch(error => ({absence: error.message}));
}

const shown = value => value === true ? "yes" : value === false ? "no" : value;

const table = rows => html("table", ...rows.filter(([, value]) => value != null).map(
  ([name, value]) => html("tr", html("td", name), html("td", shown(value)))));

const fieldsOf = (object, names) => names.map(name => [name.replaceAll("_", " "), object[name]]);

// `nodeWith` finds a node by its id, and `onChoice` takes the ids of a link or a node.
export function describeNode(node, {absence, status, neighbors}, nodeWith, onChoice) {
  if (absence) return [html("p", absence)];
  const links = neighbors.map(row => [
    button(labelOf(nodeWith(row.far) ?? {label: row.neighbor}), () => onChoice([node.id, row.far])),
    row.state === "up" ? `${row.weight}${row.in_tree ? ", in the tree" : ""}`
                       : `down: ${row.reason}`,
  ]);
  return [
    table([...fieldsOf(status, ["name", "stable", "trouble", "nodes", "diameter", "parent"]),
           ["version", status.version], ["uptime", `${Math.round(status.uptime)} s`]]),
    html("h3", "Links"), table(links),
    html("h3", "Counters"), table(fieldsOf(status.counters, Object.keys(status.counters))),
  ];
}

function describeEnd({absence, neighbors}, other) {
  const row = neighbors?.find(row => row.far === other.id);
  if (!row) return html("p", absence ?? "It does not list this link.");
  return table(fieldsOf(row, ["state", "reason", "address", "weight", "in_tree", "own_weight",
                              "peer_weight", "measured_weight", "note"]));
}

export function describeLink(ends, reports, onChoice) {
  return ends.flatMap((end, side) => [
    html("h3", "At ", button(labelOf(end), () => onChoice([end.id]))),
    describeEnd(reports[side], ends[1 - side]),
  ]);
}
