// The scan and the engraving are shown alike: as an SVG, in whose units the desk gives every box.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function scanned(strip) {
  return shape("image", {href: `strip/${strip.system}`, width: strip.size[0], height: strip.size[1]});
}

// The desk has taken everything but shapes and text out of the drawing.
function engraved(picture) {
  const drawing = document.importNode(new DOMParser().parseFromString(picture.svg, "image/svg+xml").documentElement, true);
  drawing.setAttribute("width", picture.size[0]);
  drawing.setAttribute("height", picture.size[1]);
  return drawing;
}

function grown([left, top, right, bottom], across, down) {
  return {x: left - across, y: top - down, width: right - left + 2 * across, height: bottom - top + 2 * down};
}

// The inner one cuts off what lies outside, however much room the outer one is given.
function framed(label, {x, y, width, height}, ...content) {
  const inner = shape("svg", {viewBox: [x, y, width, height].join(" "), width, height}, ...content);
  return shape("svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label}, inner);
}

function rings(points, space) {
  return points.map(([cx, cy]) => shape("circle", {class: "ring", cx, cy, r: 1.3 * space}));
}

function markNotes(parent, handles) {
  const marked = new Set(handles.map(String));
  for (const group of parent.querySelectorAll("[data-handle]")) group.classList.toggle("marked", marked.has(group.dataset.handle));
}
