
// The box under the pointer or the focus stands out, with what it uses and what uses it.
for (const diagram of document.querySelectorAll(".diagram")) {
  const highlight = (name) => {
    const near = new Set([name]);
    for (const line of diagram.querySelectorAll("path")) {
      const ends = [line.dataset.user, line.dataset.used];
      if (line.classList.toggle("near", ends.includes(name))) ends.forEach((end) => near.add(end));
    }
    for (const box of diagram.querySelectorAll("a")) box.classList.toggle("near", near.has(box.dataset.node));
  };
  for (const start of ["mouseover", "focusin"]) {
    diagram.parentElement.addEventListener(start, (event) => highlight(event.target.closest("a")?.dataset.node));
  }
  for (const end of ["mouseleave", "focusout"]) diagram.parentElement.addEventListener(end, () => highlight());
}
