// The buttons, the legends and the keyboard.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAN_STEP = 80; // screen pixels
const OVERLAY_BUTTONS = [
  "cu",
  "pu",
  "tu",
  "modes",
  "intra",
  "motion",
  "qp",
  "bits",
  "bs",
  "sao",
  "slices",
  "tiles",
];

function toggleOverlay(name) {
  const others = state.overlays.filter((other) => other !== name);
  if (others.length < state.overlays.length) return update({ overlays: others });
  update({
    overlays: [...others.filter((other) => !(OVERLAYS[name].fills && OVERLAYS[other].fills)), name],
  });
}

function buildControls() {
  const choices = (setting, values, suffix = "") =>
    byId(setting).append(
      ...values.map((value) =>
        element("button", { value, onclick: () => update({ [setting]: value }) }, value + suffix),
      ),
    );
  choices("order", ORDERS, " order");
  choices("stage", STAGES);
  choices("plane", PLANES);
  for (const value of OVERLAY_BUTTONS) {
    const { title, key } = OVERLAYS[value];
    byId("overlays").append(
      element(
        "button",
        { value, onclick: () => toggleOverlay(value) },
        title,
        element("kbd", {}, key),
      ),
    );
  }
}

function legendEntry([text, colour]) {
  const swatch = span("swatch");
  swatch.style.background = colour;
  return element("div", {}, swatch, text);
}

function legendPart(title, entries, note) {
  return element(
    "div",
    {},
    element("b", {}, title),
    entries.map(legendEntry),
    note && element("div", { className: "faint" }, note),
  );
}

function showControls(picture) {
  for (const setting of ["order", "stage", "plane", "overlays"]) {
    for (const button of byId(setting).children)
      button.ariaPressed = `${[state[setting]].flat().includes(button.value)}`;
  }
  for (const button of byId("plane").children)
    button.disabled = PLANES.indexOf(button.value) > picture.planes.length;
  const legends = state.overlays
    .map((name) => OVERLAYS[name])
    .map(({ title, legend, note }) => legendPart(title, legend(shownLayer(picture)), note));
  if (state.stage === "residual")
    legends.unshift(
      legendPart("Residual", [["0", "#808080"]], `Amplified ${RESIDUAL_GAIN} times.`),
    );
  if (picture.card.damaged)
    legends.push(legendPart("Damage", [["crossed: lost and concealed", COLOURS.damage]]));
  if (isCropped(picture))
    legends.push(legendPart("Cropping", [], "What lies outside the dashed line is not output."));
  byId("legend").replaceChildren(...legends);

  const { profile, level, width, height, chroma_format, bit_depth_luma, bit_depth_chroma } =
    picture.card.format;
  const depths = new Set(
    picture.planes.length > 1 ? [bit_depth_luma, bit_depth_chroma] : [bit_depth_luma],
  );
  byId("format").textContent =
    `${profile}, level ${level} · ${width}×${height} · ${chroma_format} · ${[...depths].join("/")} bit`;
}

/** The value `step` places on from `current`, stopping at the ends. */
const stepThrough = (values, current, step) =>
  values[clamp(values.indexOf(current) + step, 0, values.length - 1)];

/** Select the next prediction block in a direction; with nothing selected, pan. */
function stepBlock(dx, dy) {
  if (!state.block) return panBy(dx * PAN_STEP, dy * PAN_STEP);
  const [layer, [x, y]] = [shownLayer(shown), state.block];
  const block =
    layer.pus.at(x, y) ??
    layer.intraUnits.at(x, y) ??
    layer.cus.at(x, y) ??
    square({ x: x & ~7, y: y & ~7 }, 3);
  goTo(
    [block.x - 1, x, block.x + block.width][dx + 1],
    [block.y - 1, y, block.y + block.height][dy + 1],
  );
}

function arrowAction([dx, dy], withShift) {
  if (withShift) return () => stepBlock(dx, dy);
  if (dy) return () => update({ stage: stepThrough(STAGES, state.stage, dy) });
  return () => update({ picture: stepThrough(cardsInOrder(), cardOf(state.picture), dx).index });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const actions = {
    "+": () => zoomStep(1),
    "=": () => zoomStep(1),
    "-": () => zoomStep(-1),
    0: zoomToFit,
    c: () =>
      update({ plane: PLANES[(PLANES.indexOf(state.plane) + 1) % (shown.planes.length + 1)] }),
    Escape: () => update({ block: null, centre: state.zoom && placement(shown).centre }),
    Home: () => update({ picture: cardsInOrder()[0].index }),
    End: () => update({ picture: cardsInOrder().at(-1).index }),
  };
  for (const [name, { key }] of Object.entries(OVERLAYS)) actions[key] = () => toggleOverlay(name);
  const action =
    event.key in ARROWS ? arrowAction(ARROWS[event.key], event.shiftKey) : actions[event.key];
  if (action) {
    event.preventDefault();
    action();
  }
}
