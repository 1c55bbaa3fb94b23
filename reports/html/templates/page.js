"use strict";

// Opens whatever hides an element, and moves the keyboard's focus there.
function reveal(target) {
  for (let at = target; at; at = at.parentElement) if (at.matches("details")) at.open = true;
  const heading = target.matches("details") ? target.firstElementChild : target;
  if (heading.tabIndex < 0) heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

function revealNamed(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target) reveal(target);
}

addEventListener("hashchange", () => revealNamed(location.hash));
addEventListener("load", () => revealNamed(location.hash));
addEventListener("click", (event) => {
  const href = event.target.closest("a")?.getAttribute("href");
  if (href === location.hash) revealNamed(href);
});

// Paper cannot be clicked.
let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("details:not([open], .unprinted)")];
  for (const each of openedForPrint) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of openedForPrint) each.open = false;
});
