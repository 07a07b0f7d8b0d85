// The parts of the map as SVG. A view is the part of the unit square that is shown, and the plot's size in pixels.

const byId = (id) => document.getElementById(id);

// Text is only ever set as text, since names come from users' files.
function shape(tag, attributes, text = "") {
  const element = document.createElementNS(byId("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

const toPixels = (view, [x, y]) => [((x - view.x) / view.span) * view.width, (1 - (y - view.y) / view.span) * view.height];
const toUnit = (view, [x, y]) => [view.x + (x / view.width) * view.span, view.y + (1 - y / view.height) * view.span];
const toFrame = (view, [x, y]) => Math.min(x, y, view.width - x, view.height - y);
const inPlot = (view, pixel, margin = 0) => toFrame(view, pixel) >= margin;
const valueOn = (axis, share) => axis.low + share * (axis.high - axis.low);
const pathOf = (lines) => lines.map((line) => "M" + line.map((p) => p.map((c) => c.toFixed(2))).join("L")).join("");

function visibleLines(view, lines, closed) {
  const far = [view.width + 20, view.height + 20];
  return lines.map((line) => clipped(line.map((p) => toPixels(view, p)), [-20, -20], far, closed)).filter((line) => line.length);
}

function axisTicks(axis, start, span, count) {
  const found = ticks(valueOn(axis, start), valueOn(axis, start + span), count);
  return found.map(([value, text]) => [((value - axis.low) / (axis.high - axis.low) - start) / span, text]);
}

function axisShapes(view, [across, up]) {
  const bottom = view.top + view.height, middle = view.top + view.height / 2;
  const shapes = [
    shape("text", { class: "title", x: view.left + view.width / 2, y: bottom + 33 }, across.name),
    shape("text", { class: "title", transform: `translate(10 ${middle}) rotate(${up.name.length > 1 ? -90 : 0})` }, up.name),
  ];
  for (const [share, text] of axisTicks(across, view.x, view.span, Math.max(2, view.width / (view.span < 0.01 ? 120 : 80)))) {
    const x = view.left + share * view.width;
    shapes.push(shape("path", { d: `M${x} ${bottom}v5` }), shape("text", { x, y: bottom + 15 }, text));
  }
  for (const [share, text] of axisTicks(up, view.y, view.span, 6)) {
    const y = bottom - share * view.height;
    shapes.push(shape("path", { d: `M${view.left} ${y}h-5` }), shape("text", { class: "end", x: view.left - 8, y }, text));
  }
  return shapes;
}

// The point in view that is deepest inside a piece, its depth in pixels, and points that a line from a label may end at.
function labelPlace(view, piece) {
  const rings = visibleLines(view, piece.rings, true), candidates = piece.spots.map((spot) => toPixels(view, spot));
  if (view.span < 1) {
    for (let k = 0; k < 144; k++) candidates.push([(((k % 12) + 0.5) * view.width) / 12, ((Math.floor(k / 12) + 0.5) * view.height) / 12]);
  }
  const inside = candidates.filter((point, k) => inPlot(view, point) && (k < piece.spots.length || contains(rings, point)));
  const depths = inside.map((point) => Math.min(rings.length ? distanceToLines(point, rings) : 0, toFrame(view, point)));
  const most = Math.max(...depths), best = depths.findIndex((depth) => depth >= 0.9 * most);
  const anchors = inside.filter((point) => inPlot(view, point, 2));
  return [inside[best], most, anchors.length ? anchors : inside];
}

// A name stands in its region if it fits. If not, it stands apart with a line, and can be clicked for the region.
function labelShapes(view, regions, chosen) {
  const shapes = [], taken = [], thin = [], leaders = [];
  const write = ({ name }, [x, y], half, apart) => {
    const text = shape("text", { x, y, class: `${apart ? "callout" : ""} ${name === chosen ? "chosen" : ""}` }, name);
    if (apart) text.dataset.callout = name;
    shapes.push(text);
    taken.push([x, y, half]);
  };
  for (const region of regions) {
    const half = 3 + 5 * region.name.length;
    const places = region.pieces.map((piece) => labelPlace(view, piece)).filter(([point]) => point);
    const roomy = places.filter(([, depth]) => depth >= Math.max(9, 0.8 * half));
    for (const [point] of roomy) write(region, point, half, false);
    const small = places.filter(([, depth], k) => depth < Math.max(9, 0.8 * half) && (depth > 1.5 || !(k || roomy.length)));
    thin.push(...small.map(([, , anchors]) => [region, anchors, half]));
  }
  for (const [region, anchors, half] of thin) {
    const options = [24, 42, 60, 80, 105, 135].flatMap((reach) => anchors.flatMap(([x, y]) => [1, 3, 7, 5, 0, 4, 2, 6].map((turn) => {
      const dx = Math.cos((turn * Math.PI) / 4), dy = -Math.sin((turn * Math.PI) / 4);
      return { from: [x, y], to: [x + dx * reach, y + dy * reach], centre: [x + dx * (reach + half), y + dy * (reach + 10)] };
    })));
    const isFree = ({ centre: [u, v] }) => inPlot(view, [u, v], 10) && u > half && u < view.width - half &&
      taken.every(([a, b, other]) => Math.abs(a - u) > half + other + 4 || Math.abs(b - v) > 19);
    const isClear = ({ from, to }) => !leaders.some((leader) => crosses(leader, [from, to])) &&
      taken.every(([a, b, other]) => distanceToSegment([a, b], from, to) > other + 5);
    const best = options.find((option) => isFree(option) && isClear(option)) ?? options.find(isFree);
    if (!best) continue; // the list below the map has it
    shapes.push(shape("path", { d: pathOf([[best.from, best.to]]) }), shape("circle", { cx: best.from[0], cy: best.from[1], r: 2 }));
    taken.push([...best.from, 2]);
    leaders.push([best.from, best.to]);
    write(region, best.centre, half, true);
  }
  return shapes;
}
