// A row for each system, with the scan on the left and the score on the right. Only those in view are filled.

let rows = [];
const filledRows = new Set();

function layOutLines() {
  const main = byId("lines"), top = main.scrollTop;
  filledRows.clear();
  rows = store.lines.map((line, number) => {
    const row = element("div", {className: "line", number},
      element("div", {className: "side scanned"}), element("div", {className: "side engraved"}));
    row.style.setProperty("--shape", line.size.join(" / "));
    if (line.strip && line.strip.page !== store.lines[number - 1]?.strip?.page) row.append(element("small", {}, `Page ${line.strip.page}`));
    return row;
  });
  main.replaceChildren();
  for (const [number, line] of store.lines.entries()) {
    if (line.movement && line.movement !== store.lines[number - 1]?.movement) main.append(element("h2", {}, `Movement ${line.movement}`));
    main.append(rows[number]);
  }
  main.scrollTop = top;
}

// The current one first, then the others from the top, and one more at each end.
function linesInView() {
  const view = byId("lines").getBoundingClientRect(), numbers = [];
  let first = 0;
  for (let last = rows.length - 1; first < last;) {
    const middle = (first + last) >> 1;
    if (rows[middle].getBoundingClientRect().bottom > view.top) last = middle;
    else first = middle + 1;
  }
  for (let number = first; rows[number]?.getBoundingClientRect().top < view.bottom; number++) numbers.push(number);
  const current = numbers.filter(number => number === store.byKey.get(store.current)?.line);
  return [...new Set([...current, ...numbers, first + numbers.length, first - 1])].filter(number => rows[number]);
}

function showLines() {
  const inView = new Set(linesInView().map(number => rows[number]));
  for (const row of filledRows) if (!inView.has(row)) empty(row);
  for (const row of inView) {
    const answer = store.answers.get(`line/${row.number}`);
    if (!filledRows.has(row) || (answer && answer !== row.answer)) fill(row, answer);
    if (row.answer?.cells) mark(row);
  }
}

function empty(row) {
  for (const side of row.querySelectorAll(".side")) side.replaceChildren();
  filledRows.delete(row);
  row.answer = undefined;
}

function fill(row, answer) {
  const {strip} = store.lines[row.number], [left, right] = row.querySelectorAll(".side");
  const whole = ([width, height]) => ({x: 0, y: 0, width, height});
  const cells = (side, space) => (answer?.cells ?? []).filter(cell => cell[side])
    .map(cell => Object.assign(shape("rect", grown(cell[side], 0, 1.5 * space)), {cell, onclick: () => inTurn(() => clickOn(cell))}));
  left.replaceChildren(strip
    ? framed(`Page ${strip.page}`, whole(strip.size), scanned(strip), ...cells("scanned", strip.space), shape("g", {class: "rings"}))
    : "Not found on the pages");
  right.replaceChildren(answer?.svg
    ? framed("The score", whole(answer.size), engraved(answer), ...cells("engraved", answer.space))
    : answer?.cause ?? answer?.error ?? "");
  filledRows.add(row);
  row.answer = answer;
}

function mark(row) {
  for (const rect of row.querySelectorAll("rect")) {
    if (!rect.cell) continue;
    const items = rect.cell.items.map(key => store.byKey.get(key)), left = items.filter(isLeft);
    const kind = left.some(item => !item.isChange) ? "doubt" : left.length ? "change" : items.length ? "settled" : "";
    const isCurrent = rect.cell.key === store.current || rect.cell.items.includes(store.current);
    rect.setAttribute("class", `cell ${kind} ${isCurrent ? "current" : ""}`);
  }
  const {notes} = row.answer, shown = Object.keys(notes).filter(key => key === store.current || isLeft(store.byKey.get(key)));
  markNotes(row, shown.flatMap(key => notes[key].handles));
  row.querySelector(".rings")?.replaceChildren(...rings(notes[store.current]?.rings ?? [], store.lines[row.number].strip.space));
}

// Each click goes to the measure's next item, and after the last to the measure itself.
function clickOn(cell) {
  const left = cell.items.filter(key => isLeft(store.byKey.get(key)));
  const keys = [...new Set([...left, ...cell.items, cell.key])];
  goTo(keys[(keys.indexOf(store.current) + 1) % keys.length]);
}

function bringIntoView(number) {
  const view = byId("lines").getBoundingClientRect(), box = rows[number].getBoundingClientRect();
  if (box.top < view.top || box.bottom > view.bottom) rows[number].scrollIntoView({block: "center"});
}

// In a system of many staves, the row may be in view and the measure not.
let isCurrentCellSought = false;
function seekCurrentCell() {
  const cell = isCurrentCellSought && byId("lines").querySelector(".cell.current");
  if (!cell) return;
  cell.scrollIntoView({block: "nearest"});
  isCurrentCellSought = false;
}
