
// Makes each citation whose passage the page holds into a link that opens it.
{
  const dialog = document.getElementById("passages");
  const positions = new Map(Object.entries(JSON.parse(dialog.dataset.citations)));
  const articles = [...dialog.querySelectorAll("article")];

  for (const cite of document.querySelectorAll("main .cite:not(a)")) {
    for (const text of [...cite.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE)) {
      const pieces = text.data.split(/(\s·\s|;\s)/).map((piece) => {
        if (!positions.has(piece.trim())) return piece;
        return Object.assign(document.createElement("a"), { className: "passage", href: "#", textContent: piece });
      });
      if (pieces.some((piece) => typeof piece !== "string")) text.replaceWith(...pieces);
    }
  }

  addEventListener("click", (event) => {
    const link = event.target.closest("a.passage");
    if (link) {
      event.preventDefault();
      const shown = positions.get(link.textContent.trim());
      articles.forEach((article, at) => (article.hidden = !shown.includes(at)));
      dialog.showModal();
      dialog.scrollTop = 0;
    } else if (event.target === dialog) {
      const { left, right, top, bottom } = dialog.getBoundingClientRect();
      if (event.x < left || event.x > right || event.y < top || event.y > bottom) dialog.close();
    }
  });
}
