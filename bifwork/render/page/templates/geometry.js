// Plane geometry. A point is [x, y], and a polygon is a list of closed rings.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function contains(rings, [x, y]) {
  let inside = false;
  for (const ring of rings) {
    for (let k = 1; k < ring.length; k++) {
      const [a, b] = [ring[k - 1], ring[k]];
      if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
    }
  }
  return inside;
}

function distanceToSegment([x, y], a, b) {
  const dx = b[0] - a[0], dy = b[1] - a[1];
  const along = clamp(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(a[0] + along * dx - x, a[1] + along * dy - y);
}

function crosses([a, b], [c, d]) {
  const isLeft = (p, q, r) => (q[0] - p[0]) * (r[1] - p[1]) > (q[1] - p[1]) * (r[0] - p[0]);
  return isLeft(a, b, c) !== isLeft(a, b, d) && isLeft(c, d, a) !== isLeft(c, d, b);
}

function distanceToLines(point, lines) {
  let least = Infinity;
  for (const line of lines) {
    for (let k = 1; k < line.length; k++) least = Math.min(least, distanceToSegment(point, line[k - 1], line[k]));
  }
  return least;
}

// What lies beyond the box is laid along its sides. Browsers draw far-off coordinates slowly, and not exactly.
function clipped(line, low, high, closed) {
  for (const [axis, limit, sign] of [[0, low[0], 1], [1, low[1], 1], [0, high[0], -1], [1, high[1], -1]]) {
    const kept = [];
    line.forEach((b, k) => {
      const a = line[k - 1] ?? b;
      const before = sign * (a[axis] - limit), after = sign * (b[axis] - limit);
      if (before < 0 !== after < 0) kept.push(a.map((start, i) => start + ((b[i] - start) * before) / (before - after)));
      if (after >= 0) kept.push(b);
    });
    line = closed && kept.length ? [...kept, kept[0]] : kept;
  }
  return line;
}

// About `count` round values between two ends, each with its text.
function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, k) => [(first + k) * step, numberText((first + k) * step, power)]);
}

// With the digits that `resolution` can tell apart.
function numberText(value, resolution) {
  const digits = Math.floor(Math.log10(Math.abs(value) || 1)) - Math.floor(Math.log10(resolution) + 1e-9) + 1;
  const rounded = Number(value.toPrecision(clamp(digits, 1, 15)));
  const isPlain = !rounded || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential();
}
