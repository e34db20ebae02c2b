// Runs queries, and fills the page around the results.

import { byId, html } from "./dom.js";
import * as box from "./querybox.js";
import { showResults } from "./results.js";

const RESULT_FORMATS = { CSV: "csv", TSV: "tsv", JSON: "json", XML: "xml" };
const GRAPH_FORMATS = { Turtle: "ttl", "N-Triples": "nt", "JSON-LD": "jsonld", "RDF/XML": "rdf" };
let running = new AbortController();

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const fragment = () => `#${new URLSearchParams({ query: box.text() })}`;
const linked = () => new URLSearchParams(location.hash.slice(1) || location.search).get("query");

async function call(path, options) {
  const response = await fetch(path, { ...options, headers: { Accept: "application/json", ...options?.headers } });
  if (response.ok) return response;
  const isOurs = response.headers.get("Content-Type") === "application/json";
  throw isOurs ? await response.json() : { error: `${response.status} ${await response.text()}` };
}

const post = (path, query, signal) =>
  call(path, { method: "POST", body: query, headers: { "Content-Type": "application/sparql-query" }, signal });

function showError({ error, line, column, message }) {
  byId("error").textContent = `${line ? `Line ${line}, column ${column}: ` : ""}${error ?? `The server did not answer: ${message}`}`;
  byId("error").hidden = false;
  if (line) box.markError(line, column);
}

async function run() {
  const query = box.text();
  running.abort();
  const { signal } = (running = new AbortController());
  box.setText(query);
  byId("link").href = fragment();
  if (query !== linked()) history[location.hash ? "pushState" : "replaceState"](null, "", fragment());
  byId("error").hidden = true;
  byId("warnings").replaceChildren();
  byId("status").textContent = "Running…";
  byId("answer").setAttribute("aria-busy", true);
  try {
    show(query, await (await post("editor/run", query, signal)).json());
  } catch (failure) {
    if (signal.aborted) return;
    byId("answer").hidden = true;
    byId("status").textContent = "";
    showError(box.text() === query ? failure : { ...failure, line: null });
  }
  byId("answer").setAttribute("aria-busy", false);
}

function show(query, answer) {
  const { explain } = answer;
  const rows = answer.rows ? `${answer.more ? "First " : ""}${count(answer.rows.length, "row")}` : "Answered";
  byId("status").textContent = `${rows} in ${explain.milliseconds.total.toFixed(1)} ms${answer.more ? "; a download has all" : ""}`;
  byId("answer").hidden = false;
  showResults(answer);
  byId("reading").hidden = !explain.reading;
  byId("reading").querySelector("code").textContent = explain.reading;
  showWarnings(answer);
  showDownloads(query, ["SELECT", "ASK"].includes(answer.form) ? RESULT_FORMATS : GRAPH_FORMATS);
  showPlan(explain);
}

function showWarnings({ misses, notes, ranked, rows, explain }) {
  const offer = (keyword, text) => html("button", { click: () => (box.replaceKeyword(keyword, text), run()) }, text);
  const undrawn = explain.keywords.length && !ranked && rows?.length;
  const others = [...notes, ...(undrawn ? ["paths are drawn where a SELECT without grouping has the clause itself"] : [])];
  byId("warnings").replaceChildren(
    ...misses.map(({ keyword, reason, suggestions, meaning_has_one: byMeaning }) =>
      html(
        "p",
        {},
        `“${keyword}” has no hit${reason}.`,
        byMeaning ? " USING MEANING would find one." : "",
        suggestions.length ? " Did you mean " : "",
        suggestions.map((text) => offer(keyword, text)),
      ),
    ),
    ...others.map((warning) => html("p", {}, `${warning[0].toUpperCase()}${warning.slice(1)}.`)),
  );
}

function showDownloads(query, formats) {
  const download = async (extension) => {
    const url = URL.createObjectURL(await (await post(`sparql?format=${extension}`, query)).blob());
    html("a", { href: url, download: `results.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(url), 60000);
  };
  const buttons = Object.entries(formats).map(([name, extension]) =>
    html("button", { click: () => download(extension).catch(showError) }, name),
  );
  byId("downloads").replaceChildren(html("span", { class: "aside" }, "Download"), ...buttons);
}

function showPlan({ plan, keywords, work, milliseconds }) {
  const facts = [
    ["plan", plan],
    ...keywords.map(({ keyword, hits }) => [`“${keyword}”`, count(hits, "hit")]),
    ...Object.entries(keywords.length ? work : {}).map(([name, value]) => [name.replaceAll("_", " "), value.toLocaleString("en")]),
    ...Object.entries(milliseconds).map(([stage, time]) => [`time: ${stage}`, `${time.toFixed(2)} ms`]),
  ];
  byId("plan").querySelector("dl").replaceChildren(...facts.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
}

function open(query) {
  box.setText(query);
  run();
}

async function showOverview() {
  const overview = await (await call("editor/overview")).json();
  byId("size").textContent = count(overview.triples, "triple");
  for (const kind of ["classes", "predicates"]) {
    const item = ([name, uses]) =>
      html("li", {}, html("button", { title: `Insert ${name}`, click: () => box.insert(name) }, name), html("span", { class: "aside" }, uses.toLocaleString("en")));
    byId(kind).replaceChildren(...(overview[kind].length ? overview[kind].map(item) : [html("li", { class: "aside" }, "none")]));
  }
  const buttons = overview.examples.map(([name, query]) => html("button", { click: () => open(query) }, name));
  byId("examples").replaceChildren(html("span", { class: "aside" }, "Examples"), ...buttons);
  if (!box.text()) open(overview.examples[0][1]);
}

byId("run").addEventListener("click", run);
byId("link").addEventListener("click", (event) => {
  if (!navigator.clipboard) return;
  event.preventDefault();
  navigator.clipboard.writeText(byId("link").href).then(() => (byId("status").textContent = "Link copied"));
});
box.onEdit(() => (byId("link").href = fragment()));
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    run();
  }
});
addEventListener("popstate", () => linked() !== null && open(linked()));
if (linked() !== null) open(linked());
showOverview().catch(showError);
