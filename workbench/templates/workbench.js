"use strict";
// Sends forms and links to the server and puts its answer in place. Every figure on the page is the server's.

const $ = (selector) => document.querySelector(selector);
const page = () => $("#page");
const typedIn = new WeakSet();

// ---- Putting a new page in place of the old, so that focus, folds, scrolling and half-typed fields stay.

function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const isKept = (name) => name === "aria-selected" || (name === "open" && old.matches("details"));
  const isField = old.matches("input:not([type=file]), textarea, select");
  const [value, checked] = [isField && fresh.value, fresh.checked];
  const shown = isField && old.value;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && !isKept(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const byId = new Map([...old.children].filter((each) => each.id).map((each) => [each.id, each]));
  const wanted = new Set([...fresh.children].map((each) => each.id));
  for (const [id, each] of byId) if (!wanted.has(id)) each.remove();
  let at = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    const match = child.id ? byId.get(child.id) : at?.id ? null : at;
    if (match?.nodeName !== child.nodeName) {
      old.insertBefore(child, at);
      continue;
    }
    const isAhead = at && at.compareDocumentPosition(match) & Node.DOCUMENT_POSITION_FOLLOWING;
    if (isAhead && match.contains(document.activeElement)) while (at !== match) [at] = [at.nextSibling, at.remove()];
    if (match === at) at = at.nextSibling;
    else old.insertBefore(match, at);
    morph(match, child);
  }
  while (at) [at] = [at.nextSibling, at.remove()];
  if (!isField) return;
  const next = typedIn.has(old) ? shown : value;
  if (old.value !== next) old.value = next;
  if (old.matches("input") && !typedIn.has(old)) old.checked = checked;
}

function reveal(target) {
  if (!target) return;
  for (let at = target; at; at = at.parentElement) if (at.matches("details")) at.open = true;
  const fold = target.closest(".rows")?.previousElementSibling;
  if (fold && !target.offsetParent) fold.open = true;
  const control = target.matches("details") ? target.firstElementChild : target;
  if (control.tabIndex < 0) control.tabIndex = -1;
  control.scrollIntoView({ block: target.matches("section, details, article") ? "start" : "center" });
  control.focus({ preventScroll: true });
}

function show(fresh, address, stays) {
  const [from, to] = [new URL(location), new URL(address)];
  const focused = document.activeElement.id;
  document.title = fresh.title;
  document.body.classList.toggle("is-stale", pending > 1);
  if (stays && from.pathname === to.pathname) {
    history.replaceState(null, "", to.pathname + to.search);
    morph(page(), fresh.querySelector("#page"));
    if (document.activeElement === document.body) document.getElementById(focused)?.focus({ preventScroll: true });
  } else {
    if (from.href !== to.href && !("waiting" in page().dataset)) history.pushState(null, "", to);
    else history.replaceState(null, "", to);
    page().replaceWith(fresh.querySelector("#page"));
    scrollTo(0, 0);
    const again = focused.match(/^(tab|sheet|file)-/) && document.getElementById(focused);
    (again || $("#main")).focus({ preventScroll: true });
    reveal(to.hash && document.getElementById(to.hash.slice(1)));
  }
}

function tell(...parts) {
  $("#told > div").replaceChildren(...parts);
  $("#told").hidden = !parts.length;
}

// ---- Requests, one after another, each with the version of the project that the page then shows.

let queue = Promise.resolve();
let pending = 0;
let uploading = null;

function enqueue(work) {
  pending += 1;
  document.body.classList.add("is-busy", "is-stale");
  queue = queue.then(work).catch((error) => {
    if (error.name !== "AbortError") tell("The workbench does not answer, so that was not done. Start it again to go on.");
  }).finally(() => {
    if (--pending) return;
    document.body.classList.remove("is-busy", "is-stale");
    $("#working").hidden = true;
  });
}

async function save(response, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  tell(`${name} is in your downloads. ${decodeURIComponent(response.headers.get("X-Told"))}`);
}

const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

async function refuse(response) {
  const fresh = await parse(response);
  tell(...(fresh.querySelector("#refusal")?.childNodes ?? [fresh.body.textContent]));
}

// Answers whether it was accepted.
async function request(address, { body, stays = false, isForm = false, headers = body ? { "X-Hurried": "yes" } : {} } = {}) {
  const url = new URL(address, location);
  if (url.searchParams.has("version") && page().dataset.version) url.searchParams.set("version", page().dataset.version);
  const response = await fetch(url, { method: body ? "POST" : "GET", body, headers });
  const name = response.headers.get("Content-Disposition")?.split("''")[1];
  if (name) return save(response, decodeURIComponent(name)).then(() => true);
  if (!response.ok && isForm && !response.redirected) {
    await refuse(response);
    if (response.status === 409) await request(location.href, { stays: true });
    return false;
  }
  const fresh = await parse(response);
  if (!fresh.querySelector("#page")) return tell(fresh.body.textContent);
  const hash = new URL(url.searchParams.get("back") ?? url, location).hash;
  const isOwnPage = !body || response.redirected;
  show(fresh, isOwnPage ? response.url + hash : location.href, stays && response.ok && !fresh.querySelector("[data-stopped]"));
  if ("again" in page().dataset) await request(location.href, { stays: true });
  return true;
}

function submit(form, submitter, extra = {}) {
  const data = new URLSearchParams([...new FormData(form, submitter)].filter(([, value]) => typeof value === "string"));
  const url = new URL(submitter?.getAttribute("formaction") ?? form.getAttribute("action"), location);
  const [isPost, fields, texts] = [form.method === "post", [...form.elements], form.querySelectorAll("[data-text]")];
  const sent = fields.map((each) => each.value);
  const closes = form.closest("[data-closes]");
  for (const [name, value] of Object.entries(extra)) data.set(name, value);
  tell();
  enqueue(async () => {
    for (const input of texts) if (input.files[0]) data.set(input.dataset.text, await input.files[0].slice(0, 100_000).text());
    if (!isPost) for (const [name, value] of data) url.searchParams.set(name, value);
    // A field takes the server's value again, unless more was typed in it meanwhile.
    const released = fields.filter((each, at) => each.value === sent[at] && typedIn.delete(each));
    const stays = isPost || "stays" in form.dataset;
    if (!(await request(url, { body: isPost ? data : undefined, stays, isForm: true }))) {
      if (!("saves" in form.dataset)) released.forEach((each) => typedIn.add(each));
      return;
    }
    if (closes?.isConnected) {
      closes.open = false;
      closes.firstElementChild.focus();
    }
    if (form.id === "binding") unselect();
    const question = $("#bound .answers button");
    if (form.id === "binding") (question ?? $("#grid"))?.focus({ preventScroll: !question });
    else if (document.activeElement === document.body) (question ?? document.getElementById(form.dataset.focus))?.focus();
  });
}

function upload(form, files) {
  tell();
  enqueue(async () => {
    const names = [];
    uploading = new AbortController();
    for (const file of files) {
      const url = new URL(form.dataset.upload, location);
      url.searchParams.set("name", file.name);
      const response = await fetch(url, { method: "POST", body: file, signal: uploading.signal });
      if (!response.ok) return refuse(response);
      names.push(await response.text());
    }
    const opens = names.find((name) => /\.(toml|alinea|zip)$/i.test(name) && !name.endsWith(".notes.toml"));
    submit(form, null, { [form.dataset.as]: (form.dataset.as === "file" && opens) || names[0] });
  });
}

addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (!("saves" in form.dataset) || typedIn.has(form.elements.value)) saveOnce(form, event.submitter);
});

// Enter in a field raises both `change` and `submit`.
let lastSaved = null;
function saveOnce(form, submitter) {
  const mark = "saves" in form.dataset && form.elements.value.id + form.elements.value.value;
  if (mark && mark === lastSaved) return;
  lastSaved = mark;
  submit(form, submitter);
}

addEventListener("input", ({ target }) => {
  lastSaved = null;
  typedIn.add(target);
  if (target.type === "radio") for (const each of target.form.elements[target.name]) typedIn.add(each);
});

addEventListener("change", ({ target }) => {
  const form = target.form;
  if (form?.dataset.upload && target.files.length) upload(form, [...target.files]);
  const isHalfTyped = target.type === "date" && (target.validity.badInput || /^0/.test(target.value));
  if (form && "saves" in form.dataset && !isHalfTyped) saveOnce(form);
});

addEventListener("click", (event) => {
  const does = event.target.dataset?.does;
  if (does === "dismiss") tell();
  if (does === "stop") [uploading?.abort(), fetch("stop", { method: "POST" })];
  const link = event.target.closest("a[href], [data-href]");
  if (!link || link.target || event.ctrlKey || event.metaKey || event.shiftKey || link.protocol === "blob:") return;
  event.preventDefault();
  const href = link.getAttribute("href") ?? link.dataset.href;
  if (href.startsWith("#")) return reveal(document.getElementById(href.slice(1)));
  if (!pending) tell();
  enqueue(() => request(href, { stays: "stays" in link.dataset, isForm: link.hasAttribute("download") }));
});

addEventListener("popstate", () => enqueue(() => request(location.href)));

addEventListener("keydown", (event) => {
  if (event.key === "Escape") tell();
  const button = { z: "#undo", y: "#redo" }[event.key];
  if (button && (event.ctrlKey || event.metaKey) && !typedIn.has(event.target)) {
    event.preventDefault();
    $(button)?.click();
  }
});

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("is-dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("is-dragging"));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  document.body.classList.remove("is-dragging");
  const form = $("[data-upload]");
  if (form) upload(form, [...event.dataTransfer.files]);
  else tell("This page takes no files. Drop a workbook under “Their files”, and a PDF under “Trace”.");
});

// ---- Progress while work goes on, and otherwise a look at whether a file was saved elsewhere.

let busyLooks = 0;
async function look() {
  if ("closed" in page().dataset) return;
  try {
    busyLooks = pending ? busyLooks + 1 : 0;
    if (busyLooks > 1) {
      const told = await (await fetch("progress")).text();
      $("#working span").textContent = told || "Copying the file";
      $("#working").hidden = !pending;
    } else if (!pending) {
      const { stamp, stopped } = page().dataset;
      const now = await (await fetch(`stamp?stamp=${stamp}`)).text();
      // A field that is being typed in keeps the version that it began from, so that saving it is refused.
      const isTyping = typedIn.has(document.activeElement) && "saves" in (document.activeElement.form?.dataset ?? {});
      const isSamePage = stamp === page().dataset.stamp && stopped === undefined;
      if (stamp && now !== stamp && isSamePage && !pending && !isTyping) enqueue(() => request(location.href, { stays: true }));
    }
  } catch {
    // The next thing that the user does will tell them.
  }
  setTimeout(look, 500);
}
look();
if ("waiting" in page().dataset) enqueue(() => request(location.href, { headers: { "X-Waiting": "yes" } }));
else reveal(location.hash && document.getElementById(location.hash.slice(1)));

// ---- Selecting on a sheet, by mouse or by keys.

let anchor = null;
let corner = null;

function unselect() {
  for (const each of document.querySelectorAll("#grid [aria-selected]")) each.removeAttribute("aria-selected");
}

function select(from, to, isWholeColumn = false) {
  [anchor, corner] = [from, to];
  const rows = [...$("#grid").tBodies[0].rows];
  const span = (one, other) => [Math.min(one, other), Math.max(one, other)];
  const [left, right] = span(from.cellIndex, to.cellIndex);
  const [top, bottom] = isWholeColumn ? [0, rows.length - 1] : span(from.parentNode.sectionRowIndex, to.parentNode.sectionRowIndex);
  unselect();
  for (const row of rows.slice(top, bottom + 1)) {
    for (const cell of [...row.cells].slice(left, right + 1)) cell.setAttribute("aria-selected", "true");
  }
  const ends = [rows[top].cells[left], rows[bottom].cells[right]].map((cell) => cell.dataset.cell);
  const box = $("#cells");
  if (!box) return;
  box.value = isWholeColumn ? ends.map((end) => end.replace(/\d+/, "")).join(":") : [...new Set(ends)].join(":");
  typedIn.add(box);
  $("#selected").textContent = isWholeColumn ? "every row" : from === to ? from.textContent : "";
}

const isAnchored = () => anchor?.isConnected;
const under = (target) => target.closest?.("#grid [data-cell], #grid [data-column]");

function point(cell, extends_) {
  const isWholeColumn = "column" in cell.dataset;
  const to = isWholeColumn ? $("#grid").tBodies[0].rows[0].cells[cell.cellIndex] : cell;
  select(extends_ && isAnchored() ? anchor : to, to, isWholeColumn);
}

let isDragging = false;
addEventListener("mousedown", (event) => {
  isDragging = Boolean(under(event.target));
  if (isDragging) point(under(event.target), event.shiftKey);
});
addEventListener("mouseover", (event) => isDragging && event.buttons === 1 && under(event.target) && point(under(event.target), true));

addEventListener("keydown", (event) => {
  if (event.target.id === "cells" && event.key === "Enter") return [event.preventDefault(), $("#targets button").focus()];
  if (event.target.id !== "grid") return;
  const rows = event.target.tBodies[0].rows;
  const from = isAnchored() ? corner : rows[0].cells[1];
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (step) {
    const to = isAnchored() && rows[from.parentNode.sectionRowIndex + step[0]]?.cells[from.cellIndex + step[1]];
    point(to?.dataset?.cell ? to : from, event.shiftKey);
    corner.scrollIntoView({ block: "nearest", inline: "nearest" });
  } else if (event.key === " ") select(isAnchored() ? anchor : from, from, event.ctrlKey);
  else if (event.key === "Enter") $("#targets button")?.focus();
  else return;
  event.preventDefault();
});
