
const MOST_FOUND = 60;
const search = document.getElementById("search");
const found = document.getElementById("found");
const [summary, list] = found.children;
const KINDS = { "¶": "para", paragraph: "para", "§": "section", sec: "section", equation: "eq", fn: "footnote" };
const PLACE = /^(¶|§|(?:para(?:graph)?|sec(?:tion)?|eq(?:uation)?|footnote|fn|table|annex|step)(?![a-z_]))?\.? ?(.+)$/;

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();

let entries;
function everything() {
  entries ??= [...document.querySelectorAll("[id][data-name]")].map(({ id, dataset }) => {
    const { name, cite = "", about = "" } = dataset;
    return { id, name, cite, about, key: folded(name), places: folded(cite), words: folded(`${name} ${about}`) };
  });
  return entries;
}

// "para 12" finds 12 and 12(a), but neither 120 nor eq 12. A bare number finds a place of any kind.
function placePattern(query) {
  const [, kind, label] = query.match(PLACE);
  if (!kind && !/^\d/.test(label)) return null;
  const literal = label.replace(/ (?=\()/g, "").replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`(^| )${KINDS[kind] ?? kind ?? "[a-z]+"} ${literal}(?![\\da-z])`);
}

function matching(query) {
  const place = placePattern(query);
  const words = query.split(" ");
  const isPlace = place && /^\D.*\d/.test(query);
  const tests = [
    (entry) => entry.key === query || entry.key.startsWith(`${query}[`),
    (entry) => place?.test(entry.places) && !entry.key.includes("."),
    (entry) => entry.key.startsWith(query),
    (entry) => place?.test(entry.places) || entry.key.includes(query),
    (entry) => (isPlace ? entry.words.includes(query) : words.every((word) => entry.words.includes(word))),
    (entry) => !place && entry.places.includes(query),
  ];
  return [...new Set(tests.flatMap((test) => everything().filter(test)))];
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showFound() {
  const query = folded(search.value);
  const matches = query ? matching(query) : [];
  found.hidden = !query;
  summary.textContent = matches.length ? `${matches.length.toLocaleString("en")} found` : "Nothing found";
  if (matches.length > MOST_FOUND) summary.textContent += `; these are the first ${MOST_FOUND}`;
  const link = ({ id, name, cite, about }) =>
    element("a", { href: `#${id}` }, element("span", { className: "cite" }, cite), element("code", {}, name),
      element("span", { className: "muted" }, about));
  list.replaceChildren(...matches.slice(0, MOST_FOUND).map(link));
}

search.parentElement.hidden = false;
search.addEventListener("input", showFound);
search.addEventListener("focus", showFound);
search.parentElement.addEventListener("keydown", (event) => {
  const stops = [search, ...list.children];
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (move) stops[stops.indexOf(event.target) + move]?.focus();
  else if (event.key === "Enter" && event.target === search) list.firstElementChild?.click();
  else if (event.key === "Escape") {
    search.value = "";
    search.focus();
    showFound();
  } else return;
  event.preventDefault();
});
for (const type of ["click", "focusin"]) {
  addEventListener(type, ({ target }) => {
    const isChosen = type === "click" && list.contains(target);
    if (isChosen || !search.parentElement.contains(target)) found.hidden = true;
  });
}
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  search.select();
});
