// Finding a node by what a user types: in any letter case, and without accents or spaces.

// Letters that Unicode does not take apart.
const PLAIN_LETTERS = {ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i"};

const plain = text => [...text.normalize("NFKD").toLowerCase().replace(/[\p{M}\p{P}\s]/gu, "")]
  .map(letter => PLAIN_LETTERS[letter] ?? letter).join("");

// The best match, or undefined.
export function findNode(nodes, typed) {
  const wanted = plain(typed);
  const first = matches => wanted ? nodes.find(node => matches(plain(node.label))) : undefined;
  return nodes.find(node => node.label === typed.trim()) ??
         first(label => label === wanted) ??
         first(label => label.startsWith(wanted)) ??
         first(label => label.includes(wanted));
}
