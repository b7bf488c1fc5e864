// The lines that sum a scene up: every part of the mesh, and what is missing or down.

import {html, isPresent, labelOf} from "./elements.js";

const MAX_NAMED = 12; // nodes in one line

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function namesOf(nodes) {
  const names = nodes.slice(0, MAX_NAMED).flatMap(node => [", ", labelOf(node)]).slice(1);
  return nodes.length > MAX_NAMED ? [...names, ` and ${nodes.length - MAX_NAMED} more`] : names;
}

export function factsOf({nodes, parts, links, remark}) {
  const nodeWith = new Map(nodes.map(node => [node.id, node]));
  const label = id => labelOf(nodeWith.get(id));
  const describe = ({size, diameter, u, v}) =>
    html("li", `${counted(size, "node")}, diameter ${diameter}, center `,
         ...v ? ["between ", label(u), " and ", label(v)] : ["at ", label(u)]);
  const alone = parts.filter(part => part.size === 1).map(part => nodeWith.get(part.u));
  const absent = nodes.filter(node => !isPresent(node));
  const count = role => links.filter(link => link.role === role).length;
  return [
    remark && html("li", remark),
    ...parts.filter(part => part.size > 1).map(describe),
    alone.length && html("li", `${counted(alone.length, "node")} alone: `, ...namesOf(alone)),
    absent.length && html("li", "Missing: ", ...namesOf(absent)),
    count("down") && html("li", `${count("down")} of ${links.length} links down`),
    count("unknown") && html("li", `${counted(count("unknown"), "link")} out of sight`),
  ].filter(Boolean);
}
