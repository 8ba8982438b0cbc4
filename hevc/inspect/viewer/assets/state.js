// What is on show. The URL's fragment holds all of it, so that a link brings back the same view.
"use strict";

const PLANES = ["colour", ...PLANE_NAMES];
const ORDERS = ["decoding", "output"];
const ZOOM_RANGE = [1 / 32, 96];

/** `zoom` and `centre` are null while the picture is fitted; `block` is a luma position or null. */
const state = {};

/** Whatever is missing or wrong in the fragment takes its default. */
function readFragment() {
  const given = new URLSearchParams(location.hash.slice(1));
  const oneOf = (name, values, fallback) =>
    values.includes(given.get(name)) ? given.get(name) : fallback;
  const point = (name) => {
    const values = (given.get(name) ?? "").split(",").map(parseFloat);
    return values.length === 2 && values.every(Number.isFinite) ? values : null;
  };
  const zoom = parseFloat(given.get("zoom"));
  return {
    picture: (cardOf(parseInt(given.get("picture"), 10)) ?? stream.cards[0]).index,
    order: oneOf("order", ORDERS, "decoding"),
    stage: oneOf("stage", STAGES, "final"),
    plane: oneOf("plane", PLANES, "colour"),
    overlays: (given.get("overlays") ?? "cu")
      .split(",")
      .filter((name) => Object.hasOwn(OVERLAYS, name)),
    zoom: zoom > 0 ? clamp(zoom, ...ZOOM_RANGE) : null,
    centre: point("centre"),
    block: point("block")?.map(Math.floor) ?? null,
  };
}

let fragmentTimer;

/** Written after a pause, because browsers ration changes to the history. */
function writeFragment() {
  clearTimeout(fragmentTimer);
  const before = location.hash;
  fragmentTimer = setTimeout(() => {
    if (location.hash !== before) return; // the user has entered another one meanwhile
    const text = (value) => (typeof value === "number" ? Number(value.toFixed(3)) : value);
    const settings = Object.entries(state).filter(([, value]) => value !== null);
    history.replaceState(
      null,
      "",
      `#${settings.map(([name, value]) => `${name}=${[value].flat().map(text)}`).join("&")}`,
    );
  }, 120);
}

function cardsInOrder() {
  if (state.order === "decoding") return stream.cards;
  return [...stream.cards].sort((a, b) => a.sequence - b.sequence || a.poc - b.poc);
}

/** The plane on show. It is luma for colour, and for a plane that the picture lacks. */
function shownPlane(picture) {
  return clamp(PLANE_NAMES.indexOf(state.plane), 0, picture.planes.length - 1);
}

function shownLayer(picture) {
  return picture.layers[shownPlane(picture)] ?? picture.layers[0];
}
