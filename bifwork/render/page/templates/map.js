// The map: what lies at a point, and moving about in it by pointer and by keyboard.

const REACH = 6; // pixels within which a boundary is named
const LEAST_SPAN = 1e-6; // of the window; the outlines are no finer
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity };

// Whether the point is nearer to the boundary than the boundary's place is known.
function withinError({ curves, errors }, point) {
  return errors.some((own, i) =>
    own.some((error, k) => k && distanceToSegment(point, curves[i][k - 1], curves[i][k]) < Math.max(error, own[k - 1])));
}

class RegionMap {
  view = { x: 0, y: 0, span: 1, top: 8 };
  cross = [0.5, 0.5];

  // `onPoint` and `onChoose` get what `at` finds; the first gets null when nothing is pointed at.
  constructor({ onPoint, onChoose, onDraw }) {
    Object.assign(this, { onPoint, onChoose, onDraw, svg: byId("map") });
    this.listenToPointer();
    this.listenToKeys();
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  show(slice) {
    this.slice = slice;
    byId("lines").replaceChildren(...slice.boundaries.map((boundary, k) => {
      const group = shape("g", { "data-boundary": k, tabindex: 0, role: "img", "aria-label": boundary.name });
      group.append(shape("path", { class: "halo" }), shape("path", boundary.stroke));
      return group;
    }));
    this.draw();
  }

  draw() {
    const { view, slice } = this, box = this.svg.getBoundingClientRect();
    view.left = 32 + 8 * Math.max(...axisTicks(slice.axes[1], view.y, view.span, 6).map(([, text]) => text.length));
    [view.width, view.height] = [Math.max(box.width - view.left - 16, 1), Math.max(box.height - view.top - 44, 1)];
    const frame = { x: view.left, y: view.top, width: view.width, height: view.height };
    for (const [name, value] of Object.entries(frame)) byId("plot").setAttribute(name, value);
    const face = (rings, fill) => shape("path", { d: pathOf(visibleLines(view, rings, true)), fill });
    byId("axes").replaceChildren(...axisShapes(view, slice.axes));
    byId("faces").replaceChildren(
      ...slice.regions.map(({ pieces, colour }) => face(pieces.flatMap((piece) => piece.rings), colour)),
      ...slice.faults.map(({ kind, polygons }) => face(polygons.flat(), `url(#${kind})`)));
    slice.boundaries.forEach(({ curves }, k) => {
      const path = pathOf(visibleLines(view, curves, false));
      for (const line of byId("lines").children[k].children) line.setAttribute("d", path);
    });
    this.svg.classList.toggle("zoomed", view.span < 1);
    this.mark(this.chosen);
    this.onDraw(view);
  }

  // Outlines the chosen region, or the boundaries that it lies on.
  mark(name) {
    const { view, slice } = this;
    const rings = slice.regions.find((region) => region.name === name)?.pieces.flatMap((piece) => piece.rings) ?? [];
    const curves = slice.boundaries.filter(({ through }) => through.includes(name)).flatMap(({ curves }) => curves);
    this.chosen = name;
    const outline = pathOf(visibleLines(view, rings, true));
    byId("inside").firstChild.setAttribute("d", outline); // so that the mark hides no thin neighbour
    byId("marks").replaceChildren(
      shape("path", { d: outline, "clip-path": "url(#inside)" }),
      shape("path", { d: pathOf(visibleLines(view, curves, false)) }));
    byId("labels").replaceChildren(...labelShapes(view, slice.regions, name));
  }

  at(point) {
    const { view, slice } = this, pixel = toPixels(view, point);
    const inner = point.map((share) => clamp(share, 1e-9, 1 - 1e-9));
    const fault = slice.faults.find(({ polygons }) => polygons.some((rings) => contains(rings, inner)))?.kind;
    const region = fault ? null : slice.regions.find(({ pieces }) => pieces.some(({ rings }) => contains(rings, inner)));
    const gaps = slice.boundaries.map(({ curves }) => distanceToLines(pixel, visibleLines(view, curves, false)));
    const pixels = [view.width, view.height];
    const values = slice.axes.map((axis, k) =>
      `${axis.name} = ${numberText(valueOn(axis, point[k]), ((axis.high - axis.low) * view.span) / pixels[k])}`);
    return {
      fault,
      region: region?.name,
      boundaries: [...gaps.keys()].filter((k) => gaps[k] <= REACH).sort((a, b) => gaps[a] - gaps[b]),
      doubtful: slice.boundaries.some((boundary) => withinError(boundary, point)),
      coordinates: values.join(", "),
      pixel,
    };
  }

  look([x, y], span) {
    span = clamp(span, LEAST_SPAN, 1);
    Object.assign(this.view, { span, x: clamp(x - span / 2, 0, 1 - span), y: clamp(y - span / 2, 0, 1 - span) });
    this.draw();
  }

  get centre() {
    return [this.view.x + this.view.span / 2, this.view.y + this.view.span / 2];
  }

  // The point `fixed` stays where it is on the screen.
  zoom(factor, fixed = this.centre) {
    const span = clamp(this.view.span * factor, LEAST_SPAN, 1);
    this.look(this.centre.map((share, k) => fixed[k] + ((share - fixed[k]) * span) / this.view.span), span);
  }

  // To the whole of the region's largest piece, or so far in that a sliver is wide enough to point at.
  zoomTo({ pieces: [{ rings, spots: [centre], radius }] }) {
    const reach = (rings[0] ?? []).reduce((most, [x, y]) => Math.max(most, Math.abs(x - centre[0]), Math.abs(y - centre[1])), 0);
    this.cross = centre;
    this.look(centre, Math.min(2.4 * reach, 40 * radius) || 1e-3);
  }

  listenToPointer() {
    const { svg, view } = this;
    const pixelOf = (event) => {
      const box = svg.getBoundingClientRect();
      return [event.clientX - box.left - view.left, event.clientY - box.top - view.top];
    };
    const found = (event) => {
      const callout = event.target.dataset.callout, pixel = pixelOf(event);
      if (callout !== undefined) return { region: callout, boundaries: [] };
      return inPlot(view, pixel) ? this.at(toUnit(view, pixel)) : null;
    };
    let grip = null, dragged = false;
    svg.addEventListener("pointerdown", (event) => {
      [grip, dragged] = [{ x: event.clientX, y: event.clientY, centre: this.centre }, false];
    });
    svg.addEventListener("pointermove", (event) => {
      if (!event.buttons) grip = null;
      if (grip && view.span < 1 && (dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 5)) {
        svg.setPointerCapture(event.pointerId);
        const moved = [(grip.x - event.clientX) / view.width, (event.clientY - grip.y) / view.height];
        this.look(grip.centre.map((share, k) => share + moved[k] * view.span), view.span);
      }
      this.onPoint(found(event));
    });
    svg.addEventListener("pointerleave", () => this.onPoint(null));
    svg.addEventListener("click", (event) => {
      if (!dragged) this.onChoose(found(event));
    });
    // Not `dblclick`: the first click draws the labels anew, and an event on one that is gone would be lost.
    svg.addEventListener("click", (event) => {
      if (event.detail !== 2 || !inPlot(view, pixelOf(event))) return;
      this.zoom(event.shiftKey ? 3 : 1 / 3, toUnit(view, pixelOf(event)));
      this.onPoint(found(event));
    });
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return; // a pinch sets it too; a plain wheel scrolls the page
      event.preventDefault();
      this.zoom(Math.exp(clamp(event.deltaY / 100, -0.5, 0.5)), toUnit(view, pixelOf(event)));
      this.onPoint(found(event));
    }, { passive: false });
  }

  listenToKeys() {
    const { svg, view } = this;
    svg.addEventListener("keydown", (event) => {
      const step = STEPS[event.key], factor = ZOOMS[event.key], chooses = event.key === "Enter" || event.key === " ";
      if (event.target !== svg || event.ctrlKey || event.metaKey || event.altKey || !(step || factor || chooses)) return;
      event.preventDefault();
      if (!inPlot(view, toPixels(view, this.cross), -1)) this.cross = this.centre;
      if (step) this.cross = this.cross.map((share, k) => clamp(share + step[k] * view.span * (event.shiftKey ? 0.002 : 0.025), 0, 1));
      if (factor) this.zoom(factor, this.cross);
      if (!inPlot(view, toPixels(view, this.cross), -1)) this.look(this.cross, view.span);
      (chooses ? this.onChoose : this.onPoint)(this.at(this.cross));
      byId("cursor").setAttribute("d", `M${toPixels(view, this.cross)}m-9 0h18m-9 -9v18`);
    });
    svg.addEventListener("blur", () => this.onPoint(null));
  }
}
