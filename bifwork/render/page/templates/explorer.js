// Ties the map, the panel, the graph, the tables and the slider to one chosen region.

const FAULTS = {
  unresolved: ["unresolved", "The portrait could not be settled here, so none is shown."],
  gap: ["in no region", "No condition of the catalogue was found to hold here."],
  overlap: ["in several regions", "The conditions of several regions hold here."],
  blank: ["not classified", "No region of this atlas covers this point."],
  outside: ["not classified", "No region covers this point. White parts lie outside the parameter space."],
};
const slices = JSON.parse(byId("slices").textContent);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const namesIn = ({ regions, boundaryRegions }) => [...regions.map(({ name }) => name), ...boundaryRegions];
const map = new RegionMap({ onPoint: point, onChoose: chooseFound, onDraw: enableZooms });
let slice, shown, chosen = slices.flatMap(namesIn)[0], discOpen = false;

function notice(title, text) {
  const card = document.createElement("article");
  for (const [tag, words] of [["h3", title], ["p", text]]) card.appendChild(document.createElement(tag)).textContent = words;
  return card;
}

function regionCard(name) {
  if (name === undefined) return notice("No regions", "No part of this window was classified.");
  const card = all(".cards article").find((card) => card.dataset.card === name)?.cloneNode(true);
  if (!card) {
    const others = slices.filter((other) => namesIn(other).includes(name)).map(({ value }) => value);
    return notice(name, `This region was not found at ${slice.value}. It is in the slices at ${others.join("; ")}.`);
  }
  for (const image of all("img", card)) image.loading = "eager";
  for (const disc of all("details", card)) {
    disc.open = discOpen;
    disc.addEventListener("toggle", () => (discOpen = disc.open));
  }
  fillPictures(card, slice.pictures);
  return card;
}

function showPanel(name, fault) {
  const key = JSON.stringify([slices.indexOf(slice), name, fault]);
  if (key !== shown) byId("panel").replaceChildren(fault ? notice(...FAULTS[fault]) : regionCard(name));
  shown = key;
}

// Lights these boundaries in the map and the graph, and names them at a pixel of the plot.
function nameBoundaries(numbers, pixel) {
  const tip = byId("tip"), edge = byId("edge"), boundaries = numbers.map((k) => slice.boundaries[k]);
  for (const line of all("[data-boundary]")) line.classList.toggle("lit", numbers.includes(Number(line.dataset.boundary)));
  const lines = boundaries.length === 1 ? [boundaries[0].name, boundaries[0].effect] : boundaries.map(({ name }) => name);
  edge.textContent = boundaries.length === 1 ? lines.join(". ") : edge.dataset.idle;
  tip.textContent = lines.join("\n").trim();
  tip.hidden = !(pixel && boundaries.length);
  if (tip.hidden) return;
  const { left, top, height } = map.view, y = clamp(pixel[1], 0, height) + top;
  tip.style.left = `${clamp(left + pixel[0] + 14, 0, tip.parentElement.clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${y > tip.offsetHeight + 14 ? y - tip.offsetHeight - 14 : y + 22}px`;
}

function point(found) {
  const fault = found && found.region === undefined ? (found.fault ?? (slice.outside ? "outside" : "blank")) : null;
  const place = fault ? FAULTS[fault][0] : `region ${found?.region}${found?.doubtful ? ", but too near a boundary to be sure" : ""}`;
  byId("readout").textContent = found ? [found.coordinates, place].filter(Boolean).join(": ") : "";
  byId("cursor").removeAttribute("d");
  for (const button of all("[data-region]")) button.classList.toggle("pointed", button.dataset.region === found?.region);
  nameBoundaries(found?.boundaries ?? [], found?.pixel);
  showPanel(found ? found.region : chosen, fault);
}

function choose(name) {
  chosen = name;
  for (const button of all("[data-region]")) button.setAttribute("aria-pressed", button.dataset.region === name);
  map.mark(name);
  enableZooms(map.view);
  point(null);
}

function chooseFound(found) {
  if (found?.region !== undefined) choose(found.region);
  point(found);
}

function enableZooms({ span }) {
  byId("zoom-region").disabled = !slice.regions.some(({ name }) => name === chosen);
  byId("magnified").hidden = span > 0.05;
}

function showSlice(number) {
  slice = slices[number];
  for (const part of [...all("template")[number].content.cloneNode(true).children]) {
    document.querySelector(`[data-part="${part.dataset.part}"]`).replaceChildren(...part.childNodes);
  }
  fillPictures(document.querySelector('[data-part="tables"]'), slice.pictures);
  if (byId("slice")) {
    byId("slice-value").textContent = slice.value;
    byId("slice").setAttribute("aria-valuetext", slice.value);
  }
  map.show(slice);
  choose(chosen);
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.region === undefined) return;
  choose(target.dataset.region);
  if (target.closest("table")) {
    byId("map").focus({ preventScroll: true });
    byId("panel").scrollIntoView({ block: "nearest" });
  }
});
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches("#lines g:focus-visible")) return;
  const number = Number(target.dataset.boundary);
  const inView = slice.boundaries[number].curves.flat().map((p) => toPixels(map.view, p)).filter((p) => inPlot(map.view, p, -1));
  nameBoundaries([number], inView[inView.length >> 1] ?? [0, 0]);
});
document.addEventListener("focusout", ({ target }) => target.matches("#lines g") && nameBoundaries([]));
document.addEventListener("keydown", ({ key }) => key === "Escape" && point(null));
const graph = document.querySelector('[data-part="graph"]');
graph.addEventListener("pointerover", ({ target }) => {
  const line = target.closest("[data-boundary]");
  nameBoundaries(line ? [Number(line.dataset.boundary)] : []);
});
graph.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || nameBoundaries([]));
byId("zoom-in").addEventListener("click", () => map.zoom(0.5));
byId("zoom-out").addEventListener("click", () => map.zoom(2));
byId("zoom-all").addEventListener("click", () => map.zoom(Infinity));
byId("zoom-region").addEventListener("click", () => map.zoomTo(slice.regions.find(({ name }) => name === chosen)));
byId("slice")?.addEventListener("input", ({ target }) => showSlice(target.valueAsNumber));
showSlice(0);
