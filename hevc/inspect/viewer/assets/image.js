// From the samples of a stage to pixels. Chroma is repeated, not interpolated: this shows samples.
"use strict";

const RESIDUAL_GAIN = 4;
let lastImage = {};

/** A canvas of the uncropped picture, with one pixel for each luma sample. */
function stageImage(picture) {
  const { stage, plane } = state;
  if (lastImage.picture !== picture || lastImage.stage !== stage || lastImage.plane !== plane) {
    const pixels = new ImageData(picture.width, picture.height);
    if (plane === "colour" && picture.planes.length > 1) paintColour(picture, stage, pixels.data);
    else paintGrey(picture, stage, shownPlane(picture), pixels.data);
    const canvas = element("canvas", { width: picture.width, height: picture.height });
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    lastImage = { picture, stage, plane, canvas };
  }
  return lastImage.canvas;
}

/** The grey level of a sample is `gain * sample + base`. */
function greyScale(plane, stage) {
  if (stage === "residual") return { gain: RESIDUAL_GAIN / (1 << (plane.depth - 8)), base: 128 };
  return { gain: 255 / ((1 << plane.depth) - 1), base: 0 };
}

function paintGrey(picture, stage, cIdx, rgba) {
  const { width, shiftX, shiftY } = picture.planes[cIdx];
  const { gain, base } = greyScale(picture.planes[cIdx], stage);
  const samples = picture.samples[stage][cIdx];
  for (let y = 0, out = 0; y < picture.height; y++) {
    const row = (y >> shiftY) * width;
    for (let x = 0; x < picture.width; x++, out += 4) {
      rgba[out] = rgba[out + 1] = rgba[out + 2] = gain * samples[row + (x >> shiftX)] + base;
      rgba[out + 3] = 255;
    }
  }
}

/** Red, green and blue, each as a weight for every plane and then a constant. */
function colourWeights(picture, stage) {
  const isResidual = stage === "residual";
  return picture.toRgb.map((row) => {
    const weights = picture.planes.map(
      (plane, cIdx) => (255 * row[cIdx] * (isResidual ? RESIDUAL_GAIN : 1)) / plane.scale,
    );
    const black = picture.planes.reduce(
      (sum, plane, cIdx) => sum + weights[cIdx] * plane.offset,
      0,
    );
    return [...weights, isResidual ? 128 : -black];
  });
}

function paintColour(picture, stage, rgba) {
  const { width, shiftX, shiftY } = picture.planes[1];
  const { 0: luma, 1: cb, 2: cr } = picture.samples[stage];
  colourWeights(picture, stage).forEach(([ofLuma, ofCb, ofCr, constant], channel) => {
    for (let y = 0, i = 0; y < picture.height; y++) {
      const row = (y >> shiftY) * width;
      for (let x = 0; x < picture.width; x++, i++) {
        const j = row + (x >> shiftX);
        rgba[4 * i + channel] = ofLuma * luma[i] + ofCb * cb[j] + ofCr * cr[j] + constant;
        rgba[4 * i + 3] = 255;
      }
    }
  });
}
