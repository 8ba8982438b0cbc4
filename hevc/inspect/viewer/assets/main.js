// Starts the page, and brings it up to date whenever the state changes.
"use strict";

const FORMAT_VERSION = 1;

/** The picture on the screen. It lags behind `state.picture` while another is being unpacked. */
let shown = null;
let rendered = {};
let isRendering = false;

function update(changes) {
  Object.assign(state, changes);
  writeFragment();
  if (isRendering) return;
  isRendering = true;
  document.body.ariaBusy = "true";
  requestAnimationFrame(() =>
    render()
      .catch(showFailure)
      .finally(() => {
        isRendering = false;
        document.body.ariaBusy = "false";
      }),
  );
}

async function render() {
  // Keys may be pressed faster than pictures unpack: only the last one asked for is drawn.
  while (shown?.card.index !== state.picture) shown = await Picture.load(cardOf(state.picture));
  const changed = (...names) => names.some((name) => `${state[name]}` !== `${rendered[name]}`);
  if (changed("picture", "order")) showStrip(shown.card);
  if (changed("picture", "order", "stage", "plane", "overlays")) showControls(shown);
  if (changed("picture", "plane", "block")) showInspector(shown);
  rendered = { ...state };
  drawPicture(shown);
  showReadout(shown);
}

function showFailure(error) {
  byId("notice").textContent = `This page cannot be shown: ${error.message}`;
  throw error;
}

async function start() {
  if (stream.version !== FORMAT_VERSION)
    throw new Error(`its data is of version ${stream.version}`);
  byId("notice").textContent = stream.notice;
  Object.assign(state, readFragment());
  shown = await Picture.load(cardOf(state.picture));
  buildControls();
  listenToCanvas();
  addEventListener("keydown", onKey);
  addEventListener("hashchange", () => update(readFragment()));
  update(readFragment());
}

start().catch(showFailure);
