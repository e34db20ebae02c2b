// The table of results, and the choice of a row.

import { byId, html } from "./dom.js";
import { drawPaths } from "./paths.js";

const MOVES = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };
let redraw = () => {};

function cell(term) {
  if (term.kind !== "resource") {
    return html("td", {}, html("bdi", { class: "literal" }, term.text), term.note && html("span", { class: "aside" }, ` ${term.note}`));
  }
  const iri = term.key.slice(1, -1);
  const name = /^<https?:\/\//i.test(term.key)
    ? html("a", { href: iri, title: iri, target: "_blank", rel: "noreferrer", tabindex: -1 }, term.text)
    : term.text;
  return html("td", {}, term.label && [html("bdi", {}, term.label), " "], html("span", { class: term.label ? "aside" : "iri" }, name));
}

function makeChoosable(lines, answer) {
  const choose = (number, focus) => {
    lines.forEach((line, other) => {
      line.setAttribute("aria-selected", other === number);
      line.tabIndex = other === number ? 0 : -1;
    });
    redraw = () => drawPaths(byId("why"), answer.rows[number], answer.offset + number + 1);
    redraw();
    if (!focus) return;
    byId("why").scrollIntoView({ block: "nearest" });
    lines[number].focus();
  };
  lines.forEach((line, number) => {
    line.addEventListener("click", () => choose(number, true));
    line.addEventListener("keydown", (event) => {
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      choose(Math.max(0, Math.min(lines.length - 1, number + MOVES[event.key])), true);
    });
  });
  choose(0, false);
}

export function showResults(answer) {
  const { ranked, rows = [] } = answer;
  redraw = () => {};
  byId("why").hidden = !(ranked && rows.length);
  if (answer.form === "ASK" || !rows.length) {
    byId("results").replaceChildren(html("p", {}, answer.form === "ASK" ? `${answer.boolean}` : "No rows."));
    return;
  }
  const figure = (tag, text) => html(tag, { class: "figure" }, text);
  const lines = rows.map((row, number) =>
    html("tr", {}, ranked && [figure("td", answer.offset + number + 1), figure("td", row.cost.toFixed(4))], row.cells.map(cell)),
  );
  const names = answer.variables.map((name) => html("th", {}, answer.form === "SELECT" ? `?${name}` : name));
  const head = html("tr", {}, ranked && [figure("th", "Rank"), figure("th", "Cost")], names);
  const about = ranked ? { role: "grid", "aria-label": "Results. The arrow keys choose a row." } : {};
  byId("results").replaceChildren(html("table", about, html("thead", {}, head), html("tbody", {}, lines)));
  if (ranked) makeChoosable(lines, answer);
}

addEventListener("resize", () => redraw());
