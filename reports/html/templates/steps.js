
// A value that is worked out elsewhere opens in place, as a copy, so that the reader keeps their path.
addEventListener("toggle", ({ target }) => {
  if (!target.open || !target.dataset.of) return;
  const copy = document.getElementById(target.dataset.of).cloneNode(true);
  for (const each of copy.querySelectorAll("details")) {
    each.removeAttribute("id");
    each.open = false;
  }
  target.lastElementChild.replaceWith(...[...copy.children].slice(1));
  delete target.dataset.of;
}, true);

for (const button of document.querySelectorAll("button[data-opens]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const open = button.dataset.opens === "all";
    for (const each of button.closest("section").querySelectorAll(open ? "details[id]" : "details")) each.open = open;
  });
}
