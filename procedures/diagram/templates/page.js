"use strict";
const arrows = [...document.querySelectorAll(".arrow")];
let chosen = 0;

function mark(arrow, selected) {
  arrow.setAttribute("aria-selected", selected);
  arrow.tabIndex = selected ? 0 : -1;
  document.getElementById("about-" + arrow.id).hidden = !selected;
}

function choose(index) {
  mark(arrows[chosen], false);
  chosen = Math.max(0, Math.min(index, arrows.length - 1));
  mark(arrows[chosen], true);
  arrows[chosen].focus({ preventScroll: true });
  document.querySelector("aside").scrollTop = 0;
}

arrows.forEach((arrow, index) => {
  arrow.setAttribute("role", "option");
  mark(arrow, index === chosen);
  arrow.addEventListener("click", () => choose(index));
});

document.addEventListener("keydown", (event) => {
  const index = { ArrowDown: chosen + 1, ArrowUp: chosen - 1, Home: 0, End: arrows.length - 1 }[event.key];
  if (index === undefined || arrows.length === 0 || document.querySelector("aside").contains(event.target)) {
    return;
  }
  event.preventDefault();
  choose(index);
  // The text is brought into view sideways, and then the whole height of the row.
  const text = arrows[chosen].querySelector("text");
  text.scrollIntoView({ block: "nearest", inline: "nearest" });
  arrows[chosen].querySelector(".ground").scrollIntoView({ block: "nearest", inline: "nearest" });
});
