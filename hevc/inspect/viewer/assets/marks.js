// What is drawn whatever the overlays: lost blocks, the cropping, sample values and the selection.
"use strict";

function markLostBlocks(pen, layer) {
  const { width, height, card } = layer.picture;
  const size = card.format.ctb_size;
  const decoded = new Set(layer.ctus.columns.address);
  pen.stroke(COLOURS.damage, 2, () => {
    for (let y = 0, address = 0; y < height; y += size) {
      for (let x = 0; x < width; x += size, address++) {
        if (decoded.has(address)) continue;
        pen.shade("#50000070", x, y, size, size);
        pen.line(x, y, x + size, y + size);
        pen.line(x + size, y, x, y + size);
      }
    }
  });
}

const isCropped = ({ window: [, , width, height], ...coded }) =>
  width < coded.width || height < coded.height;

function markCropping(pen, picture) {
  if (!isCropped(picture)) return;
  pen.context.beginPath();
  pen.rectangle(0, 0, picture.width, picture.height);
  pen.rectangle(...picture.window);
  pen.context.fillStyle = "#00000080";
  pen.context.fill("evenodd");
  pen.stroke("#ffffff", 1, () => pen.rectangle(...picture.window), [3, 3]);
}

function markSampleValues(pen, picture) {
  const cIdx = shownPlane(picture);
  const plane = picture.planes[cIdx];
  const [stepX, stepY] = [1 << plane.shiftX, 1 << plane.shiftY];
  const digits = `${1 << plane.depth}`.length;
  if (pen.zoom * stepX < 7 * digits + 3) return;
  const { gain, base } = greyScale(plane, state.stage);
  for (let y = pen.area.top & -stepY; y < pen.area.bottom; y += stepY) {
    for (let x = pen.area.left & -stepX; x < pen.area.right; x += stepX) {
      const value = picture.sample(state.stage, cIdx, x, y);
      pen.context.fillStyle = gain * value + base > 120 ? "#000000" : "#ffffff";
      pen.context.fillText(value, pen.x(x + stepX / 2), pen.y(y + stepY / 2));
    }
  }
}

function frame(pen, { x, y, width, height }, colour, dashes) {
  pen.stroke("#000000", 4, () => pen.rectangle(x, y, width, height), dashes);
  pen.stroke(colour, 2, () => pen.rectangle(x, y, width, height), dashes);
}

/** The neighbours that a prediction unit looks at, and the blocks that its vectors point to. */
function markMotion(pen, layer, pu) {
  const winners = candidatesOf(layer, pu)
    .filter((each) => each.chosen)
    .map((each) => each.source);
  const neighbours = neighboursOf(layer, pu);
  for (const { name, unit } of neighbours) {
    if (winners.includes(name)) frame(pen, unit, COLOURS.chosen);
  }
  for (const { list, x, y } of vectorsOf(pu)) {
    const [middleX, middleY] = [pu.x + pu.width / 2, pu.y + pu.height / 2];
    frame(pen, { ...pu, x: pu.x + x / 4, y: pu.y + y / 4 }, COLOURS.lists[list], [5, 4]);
    pen.stroke(COLOURS.lists[list], 2.5, () =>
      pen.arrow(middleX, middleY, middleX + x / 4, middleY + y / 4),
    );
  }
  frame(pen, pu, "#ffffff");
  if (Math.min(pu.width, pu.height) * pen.zoom < 20) return;
  const offset = Math.max(0.5, 11 / pen.zoom);
  for (const { name, x, y, available } of neighbours) {
    const inwards = (position, unitSide) => (unitSide ? position + 1 - offset : position + offset);
    const colour = winners.includes(name) ? COLOURS.chosen : available ? "#ffffff" : "#8a94a3";
    pen.tag(name, inwards(x, name !== "B0"), inwards(y, name !== "A0"), colour);
  }
}

function markSelection(pen, layer) {
  if (!state.block) return;
  const [cu, pu, intraUnit, tu] = [layer.cus, layer.pus, layer.intraUnits, layer.tus].map(
    (blocks) => blocks.at(...state.block),
  );
  if (cu) frame(pen, cu, "#c8d0dc");
  if (pu) markMotion(pen, layer, pu);
  if (intraUnit) frame(pen, intraUnit, "#ffffff");
  if (tu && tu.width < cu.width) frame(pen, tu, COLOURS.tu, [3, 3]);
  if (pen.zoom >= 8)
    frame(pen, { x: state.block[0], y: state.block[1], width: 1, height: 1 }, "#ffffff");
}
