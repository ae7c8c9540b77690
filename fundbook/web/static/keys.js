// Conveniences only: every page works without them.
"use strict";

// "[" and "]" step through the days, and "/" goes to the page's first box.
document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, textarea")) return;
  const step = { "[": "prev", "]": "next" }[event.key];
  if (step) document.querySelector(`a[rel=${step}]`)?.click();
  if (event.key === "/") {
    event.preventDefault();
    document.querySelector(".filters input:not([type=hidden]), .entry input:not([type=hidden]), [data-finds]")?.focus();
  }
});

// A box that narrows a list as one types.
for (const box of document.querySelectorAll("[data-finds]")) {
  box.hidden = false;
  box.addEventListener("input", () => {
    const wanted = box.value.toLowerCase();
    for (const item of document.querySelectorAll(box.dataset.finds)) {
      item.hidden = !item.textContent.toLowerCase().includes(wanted);
    }
  });
}
