"use strict";

const PAGE_ROWS = 25;
const PRINTED_ROWS = 100;
const names = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// Null for a figure that is not known, which sorts last in both directions.
function figure(text) {
  const value = parseFloat(text.replaceAll(",", "").replaceAll("−", "-").replace("∞", "Infinity"));
  return Number.isNaN(value) ? null : value;
}

function equip(box) {
  const body = box.querySelector("tbody");
  const headers = [...box.querySelectorAll("th")];
  const rows = [...body.rows];
  const words = new Map();
  const search = make("input", { type: "search", placeholder: "Search" });
  const status = make("span", { role: "status" });
  const toggle = make("button", { type: "button" });
  const foot = make("p", { className: "foot" });
  let whole = false;

  function wordsOf(row) {
    if (!words.has(row)) words.set(row, folded([...row.querySelectorAll(".text")].map((cell) => cell.textContent).join("\n")));
    return words.get(row);
  }

  function show(most = PAGE_ROWS) {
    const wanted = folded(search.value.trim());
    const found = wanted ? rows.filter((row) => wordsOf(row).includes(wanted)) : rows;
    const shown = whole ? found : found.slice(0, most);
    const fragment = document.createDocumentFragment();
    body.replaceChildren();
    for (const row of shown) fragment.append(row);
    body.append(fragment);
    const count = (list) => list.length.toLocaleString("en");
    status.textContent = shown.length === rows.length ? "" : `Showing ${count(shown)} of ${count(rows)} rows.`;
    if (wanted) status.textContent += ` ${count(found)} found for “${search.value.trim()}”.`;
    toggle.hidden = found.length <= PAGE_ROWS;
    toggle.textContent = whole ? "Show fewer" : "Show all";
  }

  function sortBy(header, column) {
    const isText = header.classList.contains("text");
    const before = header.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : isText;
    const keys = new Map(rows.map((row) => {
      const text = row.cells[column].textContent;
      return [row, isText ? text || null : figure(text)];
    }));
    rows.sort((one, other) => {
      const a = keys.get(one), b = keys.get(other);
      if (a === null || b === null) return (a === null) - (b === null);
      return (ascending ? 1 : -1) * (isText ? names.compare(a, b) : (a > b) - (a < b));
    });
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    show();
  }

  headers.forEach((header, column) => {
    const button = make("button", { type: "button", onclick: () => sortBy(header, column) });
    button.append(...header.childNodes);
    header.append(button);
  });
  search.setAttribute("aria-label", `Search: ${box.querySelector("h3").textContent}`);
  search.addEventListener("input", () => show());
  addEventListener("beforeprint", () => show(PRINTED_ROWS));
  addEventListener("afterprint", () => show());
  toggle.addEventListener("click", () => {
    whole = !whole;
    show();
    if (!whole) box.scrollIntoView({ block: "nearest" });
  });
  foot.append(status, " ", toggle);
  box.querySelector("h3").after(search);
  box.append(foot);
  show();
  box.classList.replace("searched", "equipped");
}

document.querySelectorAll(".searched").forEach(equip);

// Paper cannot be unfolded.
let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details:not([open], .on-request)")];
  for (const details of opened) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});
