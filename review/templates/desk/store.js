// What the page knows of the desk, and how it asks for more.

const KEPT_ANSWERS = 150, MILLISECONDS_BETWEEN_POLLS = 700, MILLISECONDS_OF_AN_ERROR = 20000;
const STOPPED = "The desk has stopped. Your decisions are kept: run the same command again to go on.";

const store = {
  state: {checks: 0, edition: 0, revision: 0},
  lines: [],
  items: [],
  byKey: new Map(),
  notices: [],
  current: null,  // the key of an item, or of a measure that was clicked on
  answers: new Map(),  // by address
  error: null,  // of the last command
  errorTime: 0,
};

const byId = id => document.getElementById(id);
const isLeft = item => item.status === "open" || item.status === "held";

// An answer that is no success has an `error`.
async function ask(address, command) {
  const options = command && {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(command)};
  let response;
  try {
    response = await fetch(address, options);
  } catch {
    return {error: STOPPED};
  }
  return response.json().catch(() => ({error: `The desk could not answer (${response.status}). Its terminal says why.`}));
}

async function loadList() {
  const answer = await ask("list");
  if (answer.error) return;
  if (store.state.checks && answer.state.checks > store.state.checks) say(`Checked ${answer.state.source} again.`);
  const line = store.answers.get(cardAddress(store.current))?.line;
  Object.assign(store, {state: answer.state, lines: answer.lines, items: answer.items, notices: answer.notices});
  store.byKey = new Map(store.items.map(item => [item.key, item]));
  store.answers.clear();
  sortItems();
  layOutLines();
  const near = byId("order").value === "score" && store.items.find(item => item.line >= line && isLeft(item));
  goTo(store.byKey.has(store.current) ? store.current : (near || store.items.find(isLeft))?.key ?? null);
}

function sortItems() {
  const ranks = new Map([...store.byKey.keys()].map((key, rank) => [key, rank]));
  const sureness = item => byId("order").value === "score" ? 0 : item.status === "held" ? -1 : item.confidence ?? 0.5;
  store.items.sort((a, b) => sureness(a) - sureness(b) || ranks.get(a.key) - ranks.get(b.key));
}

// The first that is left after the current one, going round.
function nextLeft() {
  const at = store.items.indexOf(store.byKey.get(store.current));
  const isOther = item => isLeft(item) && item.key !== store.current;
  return (store.items.find((item, index) => index > at && isOther(item)) ?? store.items.find(isOther))?.key ?? null;
}

const cardAddress = key => `card/${encodeURIComponent(key)}`;
const othersAddress = key => `${cardAddress(key)}/others`;
const otherReadings = key => store.answers.get(othersAddress(key))?.choices ?? [];

// The card and its first pictures, then the lines in view, then the rest, and at last what the next item will need.
function wantedAddresses() {
  const ofCard = key => {
    if (!key) return [[], []];
    const plain = store.answers.get(cardAddress(key))?.choices ?? [];
    const pictures = [...plain, ...otherReadings(key)].map((_, number) => `${cardAddress(key)}/${number}`);
    return [[cardAddress(key), ...pictures.slice(0, plain.length)], [othersAddress(key), ...pictures.slice(plain.length)]];
  };
  const next = nextLeft(), [first, others] = ofCard(store.current), [nextFirst, nextOthers] = ofCard(next);
  const around = key => [0, 1, -1].map(step => store.byKey.get(key)?.line + step).filter(line => store.lines[line]);
  const lines = numbers => numbers.map(number => `line/${number}`);
  return [...first, ...lines(linesInView()), ...others, ...nextFirst, ...lines(around(next)), ...nextOthers];
}

// One at a time, so that a decision never waits long behind them.
let isFetching = false;
async function fetchWanted() {
  if (isFetching) return;
  isFetching = true;
  for (let address; (address = wantedAddresses().find(each => !store.answers.has(each)));) {
    const answer = await ask(address);
    await turns;
    if (answer.error === STOPPED || answer.state?.revision > store.state.revision) break;  // until the next poll
    if (answer.state?.revision < store.state.revision) continue;
    store.answers.set(address, answer);
    fetchStripOf(address);
    forgetOldAnswers();
    show();
  }
  isFetching = false;
}

// A line that is fetched ahead of time gets its picture of the page too, which the browser then keeps.
function fetchStripOf(address) {
  const strip = address.startsWith("line/") && store.lines[address.slice("line/".length)]?.strip;
  if (strip) new Image().src = `strip/${strip.system}`;
}

function forgetOldAnswers() {
  const wanted = new Set(wantedAddresses());
  for (const address of store.answers.keys()) {
    if (store.answers.size > KEPT_ANSWERS && !wanted.has(address)) store.answers.delete(address);
  }
}

// Every answer names its line. Cards there go too, since their choices start from how the measure stands.
function forgetLines(numbers) {
  const changed = new Set(numbers);
  for (const [address, answer] of store.answers) if (changed.has(answer.line)) store.answers.delete(address);
}

// Commands and polls take turns, so that quick key presses go to one item after another.
let turns = Promise.resolve();
function inTurn(work) {
  turns = turns.then(work).catch(reportError).then(() => { show(); fetchWanted(); });
}

async function send(command) {
  const answer = await ask("act", {...command, edition: store.state.edition});
  store.error = answer.error ?? null;
  store.errorTime = performance.now();
  if (answer.statuses && answer.state.revision === store.state.revision + 1) {
    for (const [key, status] of Object.entries(answer.statuses)) store.byKey.get(key).status = status;
    forgetLines(answer.lines);
    store.state = answer.state;
  } else if (answer.state) {
    await catchUp(answer.state);
  }
  return answer;
}

async function catchUp(state) {
  if (state.revision > store.state.revision) await loadList();
  else if (state.revision === store.state.revision) store.state = state;
}

// It notices an edit of the file, and decisions in another tab.
async function poll() {
  const answer = await ask("state");
  inTurn(async () => {
    const isOld = store.error === STOPPED || performance.now() - store.errorTime > MILLISECONDS_OF_AN_ERROR;
    if (answer.error || isOld) store.error = answer.error ?? null;
    if (answer.state) await catchUp(answer.state);
    setTimeout(poll, MILLISECONDS_BETWEEN_POLLS);
  });
}
