// Joins the page's parts.

import { Band } from "./band.js";
import { passbandCards } from "./cards.js";
import { byId, preference, setPressed } from "./dom.js";
import { Editor } from "./editor.js";
import { Files } from "./files.js";
import { Link } from "./link.js";
import { radioBar } from "./radio.js";
import { Receiver } from "./receiver.js";
import { Sources } from "./sources.js";
import { Speaker } from "./speaker.js";
import { Tuning } from "./tuning.js";
import { Warnings, showOutage, showRefusal } from "./warnings.js";

/** @import { Row, State } from "./types.js" */

const link = new Link();
const receiver = new Receiver(link);
const band = new Band();
const speaker = new Speaker();
const sources = new Sources(receiver);
const parts = [
  radioBar(receiver),
  new Tuning(receiver, band),
  passbandCards(receiver),
  new Editor(receiver, sources),
  sources,
  new Files(receiver),
];
const [warnings, ownWarnings] = ["warnings", "own-warnings"].map((id) => new Warnings(id));
/** @type {object | null} */
let heard = null;

receiver.onListen = () => speaker.wake();
receiver.onChange = () => {
  const { state, chosen, choice, isListening } = receiver;
  const wanted = isListening && chosen ? choice : null;
  if (wanted !== heard) speaker.clear();
  heard = wanted;
  link.wish({ hear: wanted && wanted.name });
  for (const part of parts) part.show();
  warnings.show(state ?? undefined);
  ownWarnings.show(chosen, choice);
};

link.onRow = (/** @type {Row} */ row) => band.add(row);
link.onSound = (/** @type {Int16Array} */ samples) => heard && speaker.play(samples);
link.onRefusal = showRefusal;
link.onLoss = showOutage;
link.onState = (/** @type {State} */ state) => {
  const { trouble } = state.input;
  showOutage(trouble ? `Waiting for the radio: ${trouble}.` : "");
  receiver.take(state);
};

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  setPressed(byId("theme", HTMLElement), isDark);
  band.redraw();
}

const darkness = matchMedia("(prefers-color-scheme: dark)");
darkness.onchange = () => setTheme(darkness.matches);
setTheme((preference("theme") ?? (darkness.matches ? "dark" : "light")) === "dark");
byId("theme", HTMLElement).onclick = () => {
  const isDark = document.documentElement.dataset.theme !== "dark";
  preference("theme", isDark ? "dark" : "light");
  setTheme(isDark);
};

// The cookie has the token now, so it need not show in the address bar or in a picture of it.
history.replaceState(null, "", location.pathname);
document.onvisibilitychange = () => {
  link.wish({ spectrum: !document.hidden });
  if (receiver.isListening) speaker.wake(); // a phone may have suspended it
};
link.wish({ spectrum: !document.hidden });
link.connect();
