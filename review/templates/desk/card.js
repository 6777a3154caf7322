// The card at the foot: the current item in words, its measure on the page, and the versions to choose among.

const STANDINGS = {
  open: "Saving makes it, unless you refuse it.",
  held: "It goes against your own edit, so it is made only if you accept it.",
  accepted: "You accepted it.",
  refused: "You refused it.",
  dropped: "It needs a change that is not made.",
  looked: "You have looked at it.",
};
const percent = share => `${Math.min(Math.floor(100 * share), 99)}%`;
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function showCard() {
  const item = store.byKey.get(store.current), card = store.current && store.answers.get(cardAddress(store.current));
  byId("accept").hidden = byId("refuse").hidden = !item?.isChange;
  byId("look").hidden = !item || item.isChange;
  byId("hear").hidden = !store.current;
  byId("previous").disabled = byId("next").disabled = !store.items.length;
  byId("place").textContent = store.current ? card?.place ?? "…" : store.items.length ? "Nothing is left" : "Nothing was found";
  byId("standing").textContent = item ? standingOf(item) : "";
  byId("words").textContent = store.current ? card?.error ?? card?.words ?? "" : closingWords();
  if (card?.choices && !item) byId("words").textContent = "Nothing is proposed here. For a reading that is not shown, edit the measure in your notation program.";
  showPictures(card, item);
}

function standingOf(item) {
  if (!item.isChange) return `A doubt, with a ${percent(1 - item.confidence)} chance of an error. ${isLeft(item) ? "" : STANDINGS.looked}`;
  return `A change${item.confidence === null ? "" : `, ${percent(item.confidence)} sure`}. ${STANDINGS[item.status]}`;
}

function closingWords() {
  const saving = store.state.isSaved ? `The score is saved as ${store.state.result}.` : "Save to write the score.";
  return `${saving} Not every error is found, so listen to it too. The notes say what was not compared.`;
}

// The choice that shows the measure as it stands.
function standingChoice(item) {
  return item?.isChange && ["open", "accepted"].includes(item.status) ? 1 : 0;
}

function showPictures(card, item) {
  const shown = byId("pictures");
  if (shown.card !== card) {
    Object.assign(shown, {card, figures: []});
    shown.replaceChildren(...(card?.crop ? [cropOf(card.crop)] : []));
  }
  const choices = card?.choices ? [...card.choices, ...otherReadings(card.key)] : [];
  for (const choice of choices.slice(shown.figures?.length)) {
    shown.figures.push(shown.appendChild(figureOf(card, choice, shown.figures.length)));
  }
  for (const [number, figure] of (shown.figures ?? []).entries()) {
    const picture = store.answers.get(`${cardAddress(card.key)}/${number}`);
    if (picture && picture !== figure.picture) putPicture(figure, picture);
    figure.hidden = number >= card.choices.length && picture?.isPossible === false;
    figure.classList.toggle("stands", number === standingChoice(item));
  }
}

function cropOf({strip, box, rings: points}) {
  const picture = framed("This measure on the page", grown(box, 2 * strip.space, 5 * strip.space), scanned(strip), ...rings(points, strip.space));
  return element("figure", {}, element("figcaption", {}, `Page ${strip.page}`), element("div", {}, picture));
}

function figureOf(card, choice, number) {
  const other = number - card.choices.length;
  const title = other < 0 ? choice.title
    : element("button", {className: "pick", title: "Pick this reading", onclick: () => pick(other)}, `${choice.title} `, element("kbd", {}, other + 1));
  const play = element("button", {title: "Hear this version", ariaLabel: "Hear this version", onclick: () => hear(number)}, "♪");
  return element("figure", {}, element("figcaption", {}, title, play), element("div", {}),
    element("small", {title: choice.words}, choice.words), element("small", {className: "remark"}));
}

function putPicture(figure, picture) {
  const remarks = (picture.remarks ?? []).join("; ");
  figure.picture = picture;
  Object.assign(figure.querySelector(".remark"), {textContent: remarks, title: remarks});
  figure.querySelector("div").replaceChildren(picture.svg
    ? framed("The measure", grown(picture.box, picture.space, 5 * picture.space), engraved(picture))
    : picture.cause ?? picture.error);
  markNotes(figure, picture.handles ?? []);
}
