// The map's symbols. State shows by shape as well as by colour.
export const COLOURS = {
  road: "#9aa5b1", idleRoad: "#cbd2d9", ink: "#1f2933", red: "#c2410c", green: "#007a5a", amber: "#e69f00", purple: "#a8508a",
  blue: "#0068a3",
};
const CHANGE_COLOURS = { added: COLOURS.green, dropped: COLOURS.red, swapped: COLOURS.purple, kept: "#66727f" };

// `look` is a type's entry in the server's table of symbols. Without one, a sensor is a blue dot.
function outline(x, y, radius, look) {
  const path = new Path2D();
  if (look) path.addPath(new Path2D(look.outline), new DOMMatrix([radius / 10, 0, 0, radius / 10, x, y]));
  else path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

export function stroke(context, colour, width, dash = [], ...path) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: dash.length ? "butt" : "round", lineJoin: "round" });
  context.setLineDash(dash);
  context.stroke(...path);
}

export function trace(context, line) {
  context.moveTo(line[0], line[1]);
  for (let at = 2; at < line.length; at += 2) context.lineTo(line[at], line[at + 1]);
}

// A new sensor is filled, an existing one hollow. In a comparison they carry a plus, a minus or a slash.
export function sensor(context, x, y, radius, { look, status = "new", change = null }) {
  const colour = CHANGE_COLOURS[change] ?? look?.colour ?? COLOURS.blue;
  const signed = change !== null && change !== "kept";
  const hollow = status === "existing" && !signed;
  const size = signed ? radius + 1.5 : hollow ? radius - 0.8 : radius;
  const path = outline(x, y, size, look);
  context.fillStyle = hollow ? "#fff" : colour;
  context.fill(path);
  stroke(context, hollow ? colour : "#fff", hollow ? 2 : 1.3, [], path);
  if (!signed) return;
  context.beginPath();
  const slant = change === "swapped" ? size / 2 : 0;
  trace(context, [x - size / 2, y + slant, x + size / 2, y - slant]);
  if (change === "added") trace(context, [x, y - size / 2, x, y + size / 2]);
  stroke(context, "#fff", 1.8);
}

export function fixed(context, x, y, radius) {
  context.beginPath();
  context.rect(x - radius - 2.5, y - radius - 2.5, 2 * radius + 5, 2 * radius + 5);
  context.fillStyle = "#fff";
  context.fill();
  stroke(context, COLOURS.ink, 2);
}

export function forbidden(context, x, y, radius) {
  context.beginPath();
  trace(context, [x - radius, y - radius, x + radius, y + radius]);
  trace(context, [x - radius, y + radius, x + radius, y - radius]);
  stroke(context, "#fff", 5.5);
  stroke(context, COLOURS.red, 2.5);
}

export function ring(context, x, y, radius, colour) {
  const path = outline(x, y, radius);
  stroke(context, "#fff", 5, [], path);
  stroke(context, colour, 2.5, [], path);
}

export function zone(context, x, y, label, dot = 2.5) {
  Object.assign(context, { font: "9.5px Inter, system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  const half = label ? Math.max(6, context.measureText(label).width / 2 + 2) : dot;
  const tall = label ? 6 : dot;
  context.beginPath();
  context.roundRect(x - half, y - tall, 2 * half, 2 * tall, label ? 6 : 1);
  context.fillStyle = "#fcfcfb";
  context.fill();
  stroke(context, COLOURS.road, Math.min(1, dot / 2));
  context.fillStyle = "#58636f";
  context.fillText(label, x, y + 0.5);
}

export function streetName(context, { name, x, y, angle }) {
  context.save();
  context.translate(x, y);
  context.rotate(angle);
  Object.assign(context, { strokeStyle: "#fcfcfb", lineWidth: 3.5, lineJoin: "round", fillStyle: "#3e4c59" });
  context.setLineDash([]);
  context.strokeText(name, 0, -11);
  context.fillText(name, 0, -11);
  context.restore();
}

export function arrow(context, [x, y, dx, dy], size) {
  trace(context, [x - size * (dx + 0.8 * dy), y - size * (dy - 0.8 * dx), x, y, x - size * (dx - 0.8 * dy), y - size * (dy + 0.8 * dx)]);
}
