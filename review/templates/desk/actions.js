// What keys and buttons do.

function show() {
  const left = store.items.filter(isLeft), changes = left.filter(item => item.isChange).length, {state} = store;
  const count = left.length ? `${counted(changes, "change")} and ${counted(left.length - changes, "doubt")} left` : "Nothing left";
  if (state.edition && byId("count").value !== count) byId("count").value = count;
  byId("undo").disabled = !state.canUndo;
  byId("open-notes").textContent = `Notes (${store.notices.length})`;
  byId("problem").textContent = store.error ?? state.problem ?? state.warning ?? "";
  byId("problem").hidden = !byId("problem").textContent;
  if (!state.edition) return;
  byId("files").textContent = state.checking ? `Checking ${state.checking} again…`
    : `${state.source} · ${state.isSaved ? "saved as" : "Save writes"} ${state.result}`;
  showLines();
  seekCurrentCell();
  showCard();
}

function say(message) {
  byId("message").value = byId("message").title = message;
}

function goTo(key) {
  store.current = key;
  isCurrentCellSought = true;
  if (store.byKey.has(key)) bringIntoView(store.byKey.get(key).line);
  clock.restart();
}

// The time for which the current item has been on show. That in another window counts, as it may be spent editing.
const clock = {
  restart() { this.start = performance.now(); },
  get seconds() { return (performance.now() - this.start) / 1000; },
};

function step(by) {
  inTurn(() => {
    const at = store.items.indexOf(store.byKey.get(store.current)), count = store.items.length;
    if (count) goTo(at < 0 ? nextLeft() ?? store.items.at(by < 0 ? -1 : 0).key : store.items[(at + by + count) % count].key);
  });
}

const DONE = {accept: "Accepted", refuse: "Refused", look: "Looked at", pick: "Picked another reading"};

// `actionFor` gives the action that suits the item which is current when its turn comes, or none.
function decide(actionFor, number = 0) {
  inTurn(async () => {
    const item = store.byKey.get(store.current), card = store.answers.get(cardAddress(store.current));
    const action = store.current && actionFor(item);
    if (!action) return;
    const answer = await send({action, item: store.current, number, seconds: clock.seconds});
    if (answer.error) return;
    const others = Object.keys(answer.statuses).filter(key => key !== store.current).length;
    say(`${DONE[action]}${card ? `: ${card.place}` : ""}.${others ? ` It settles ${counted(others, "other change")} too.` : ""}`);
    goTo(item ? nextLeft() : store.current);
  });
}

const accept = () => decide(item => item && (item.isChange ? "accept" : "look"));
const refuse = () => decide(item => item?.isChange && "refuse");
const pick = number => decide(() => otherReadings(store.current)[number] && "pick", number);

async function hear(number) {
  await turns;
  if (!store.current) return;
  const address = `${cardAddress(store.current)}/${number ?? standingChoice(store.byKey.get(store.current))}`;
  const {tones = []} = store.answers.get(address) ?? await ask(address);
  say(tones.length ? `Playing ${counted(tones.length, "note")}.` : "This measure is silent.");
  play(tones);
}

function undo() {
  inTurn(async () => {
    if (!store.state.canUndo) return;
    const answer = await send({action: "undo"});
    if (answer.error) return;
    const changed = store.items.filter(item => item.key in answer.statuses);
    say(changed.length || answer.lines.length ? "Undone." : "Undone, but the file has changed there since.");
    if (changed.length) goTo(changed[0].key);
  });
}

function write(action) {
  inTurn(async () => {
    say("Saving…");
    const answer = await send({action});
    say(answer.error ? "Not saved." : `Wrote ${answer.written.join(", ")}`);
  });
}

function changeOrder(order) {
  inTurn(() => {
    byId("order").value = order;
    sortItems();
    goTo(store.items.find(isLeft)?.key ?? store.current);
  });
}

function aboveTheConfidence() {
  const statuses = byId("held-too").checked ? ["open", "held"] : ["open"], least = byId("confidence").value / 100;
  return store.items.filter(item => item.isChange && statuses.includes(item.status) && (item.confidence ?? 0) >= least);
}

function countAbove() {
  byId("held").hidden = !store.items.some(item => item.status === "held");
  byId("accept-above").textContent = `Accept ${counted(aboveTheConfidence().length, "change")}`;
}

function acceptAbove() {
  inTurn(async () => {
    const count = aboveTheConfidence().length, confidence = byId("confidence").value / 100;
    const answer = await send({action: "accept-above", confidence, held_too: byId("held-too").checked, seconds: clock.seconds});
    if (answer.error) return;
    say(`Accepted ${counted(count, "change")}.`);
    goTo(store.items.some(item => item.key === store.current && isLeft(item)) ? store.current : nextLeft());
  });
}

function openPair() {
  const left = store.items.filter(isLeft).length;
  byId("unfinished").textContent = left ? `The list still has ${counted(left, "item")} to go through. Any error that stays would count as the truth.` : "";
  byId("pair").showModal();
}

function openNotes() {
  byId("notices").replaceChildren(...store.notices.map(notice => element("li", {}, notice)));
  byId("notes").showModal();
}

const BUTTONS = {
  accept, refuse, undo,
  "look": accept,
  "hear": () => hear(),
  "previous": () => step(-1),
  "next": () => step(1),
  "save": () => write("save"),
  "open-above": () => { countAbove(); byId("above").showModal(); byId("confidence").select(); },
  "open-pair": openPair,
  "open-notes": openNotes,
};
const KEYS = {
  "a": accept,
  "r": refuse,
  "h": BUTTONS.hear,
  "u": undo,
  "s": BUTTONS.save,
  "o": () => changeOrder(byId("order").value === "score" ? "unsure" : "score"),
  "?": openNotes,
  "arrowleft": BUTTONS.previous,
  "arrowright": BUTTONS.next,
  ...Object.fromEntries([0, 1, 2, 3].map(number => [number + 1, () => pick(number)])),
};
const KEYS_WITH_CONTROL = {"z": undo, "s": BUTTONS.save};

function onKey(event) {
  if (event.altKey || document.querySelector("dialog[open]")) return;
  const name = event.key.toLowerCase(), action = (event.ctrlKey || event.metaKey ? KEYS_WITH_CONTROL : KEYS)[name];
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || name.startsWith("arrow")) action();  // a key that is held down decides only once
}

for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = action;
byId("order").onchange = event => changeOrder(event.target.value);
byId("above").oninput = countAbove;
byId("above").onsubmit = event => { if (event.submitter.value) acceptAbove(); };
byId("pair").onsubmit = event => { if (event.submitter.value) write("save-pair"); };
byId("lines").onscroll = window.onresize = () => { showLines(); fetchWanted(); };
byId("lines").onwheel = () => { isCurrentCellSought = false; };
document.onkeydown = onKey;
inTurn(loadList);
poll();
