const drawn = new Map();
for (const group of document.querySelectorAll("[data-handle]")) {
  drawn.set(+group.dataset.handle, [...(drawn.get(+group.dataset.handle) || []), group]);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function staffWith(handles) {
  return handles.flatMap(handle => drawn.get(handle) || []).map(each => each.closest(".staff")).find(Boolean);
}

// The same stretch of staff as a crop shows: 16 staff spaces high, with its margins.
function engravedCopy(staff) {
  const lines = staff ? [...staff.querySelectorAll(":scope > path")].map(line => line.getBBox()) : [];
  if (lines.length < 2) return "not engraved";
  const space = lines[1].y - lines[0].y, copy = staff.parentNode.cloneNode(true);
  for (const each of [copy, ...copy.querySelectorAll("[id]")]) each.id === "spotlight" ? each.remove() : each.removeAttribute("id");
  const picture = document.createElementNS(staff.namespaceURI, "svg"), width = lines[0].width + 2 * space;
  picture.setAttribute("viewBox", [lines[0].x - space / 2, lines[0].y - 6.25 * space, width, 16 * space].join(" "));
  picture.style.width = `${width / space / 2}rem`;
  picture.append(copy);
  return picture;
}
