// The inspector's answer to "why does this block have this vector?"
"use strict";

const NEIGHBOUR_WORDS = {
  A1: "on the left",
  A0: "below left",
  B1: "above",
  B0: "above right",
  B2: "above left",
};
const INTER_PRED_IDC = ["PRED_L0", "PRED_L1", "PRED_BI"];

const vectorText = ({ list, x, y, poc, longTerm }) =>
  span(
    "vector",
    span(`l${list}`, `L${list} `),
    `${pair(x, y)} → POC ${poc}`,
    longTerm && " (long-term)",
  );

/** A link to a position in another picture, or plain text if the page does not have that. */
function pictureLink(text, index, x, y) {
  return cardOf(index) ? link(text, () => goTo(x, y, index)) : `${text} (not on this page)`;
}

/** How `origin`, a vector of the picture `originPoc`, turned into `vector`. */
function scaling(layer, origin, originPoc, vector) {
  const [td, tb] = [originPoc - origin.poc, layer.picture.card.poc - vector.poc];
  const isScaled = td !== tb && !vector.longTerm;
  return [vectorText(origin), isScaled ? `, scaled by POC distance ${tb}/${td}` : ", unscaled"];
}

function originText(layer, pu, candidate, candidates) {
  const { source, vectors } = candidate;
  if (source === "zero") return "a zero vector, to fill the list";
  if (source === "combined") {
    const [l0, l1] = combinedOrigin(candidates, candidate);
    return `L0 of candidate ${l0} with L1 of candidate ${l1}`;
  }
  if (source === "Col") {
    const { poc, picture } = layer.collocated;
    const origins = vectors.map((vector) => temporalOrigin(layer, pu, vector));
    return origins.map(({ name, x, y, origin }, i) => {
      const block = [
        `the collocated block (${name}) at `,
        pictureLink(`${pair(x, y)} in POC ${poc}`, picture, x, y),
        ": ",
      ];
      return [
        i > 0 && "; ",
        name !== origins[i - 1]?.name && block,
        scaling(layer, origin, poc, vectors[i]),
      ];
    });
  }
  const { x, y, unit } = neighboursOf(layer, pu).find(({ name }) => name === source);
  const block = [`the block ${NEIGHBOUR_WORDS[source]}, `, link(place(unit), () => goTo(x, y))];
  if (pu.merge_flag) return block;
  return [
    block,
    ": ",
    scaling(layer, spatialOrigin(unit, vectors[0]), layer.picture.card.poc, vectors[0]),
  ];
}

function candidateTable(layer, pu, candidates) {
  const rows = candidates.map((candidate, i) => [
    candidate.chosen ? `${i} ✓` : i,
    candidate.source,
    candidate.vectors.map((vector) => element("div", {}, vectorText(vector))),
    originText(layer, pu, candidate, candidates),
  ]);
  const chosen = candidates.findIndex((candidate) => candidate.chosen);
  return table(`candidates ${candidates[0].list}`, ["#", "Source", "Motion", "From"], rows, chosen);
}

function explainMerge(layer, pu, candidates) {
  const winner = candidates[pu.merge_idx];
  const lostList1 = winner.vectors.length > vectorsOf(pu).length;
  return [
    answer(
      `Merged: merge_idx ${pu.merge_idx} copies candidate ${winner.source}, which is `,
      originText(layer, pu, winner, candidates),
      ".",
      lostList1 && " An 8×4 or 4×8 block cannot be bi-predicted, so list 1 is dropped.",
    ),
    heading("Merge candidates"),
    candidateTable(layer, pu, candidates),
    leftOutNeighbours(layer, pu, candidates),
  ];
}

function explainCodedVector(layer, pu, vector, allCandidates) {
  const { list } = vector;
  const candidates = allCandidates.filter((candidate) => candidate.list === `mvp_l${list}`);
  const flag = pu[`mvp_l${list}_flag`];
  const [predictor] = candidates[flag].vectors;
  const mvd = [pu[`mvd_x_l${list}`], pu[`mvd_y_l${list}`]];
  const wraps = predictor.x + mvd[0] !== vector.x || predictor.y + mvd[1] !== vector.y;
  const sum = `predictor ${pair(predictor.x, predictor.y)} + mvd ${pair(...mvd)} = ${pair(vector.x, vector.y)}`;
  return [
    answer(
      `Coded, in list ${list}: mvp_l${list}_flag ${flag} picks predictor ${candidates[flag].source}.`,
      element("br"),
      span("sum", sum, wraps && " modulo 65536"),
    ),
    candidateTable(layer, pu, candidates),
    leftOutNeighbours(layer, pu, candidates),
  ];
}

function leftOutNeighbours(layer, pu, candidates) {
  const neighbours = neighboursOf(layer, pu);
  const reasons = neighbours
    .filter(({ name }) => !candidates.some(({ source }) => source === name))
    .map(
      (neighbour) =>
        `${neighbour.name}: ${whyLeftOut(layer, pu, neighbour, neighbours, candidates)}`,
    );
  return (
    reasons.length > 0 &&
    element("p", { className: "faint left-out" }, `Left out. ${reasons.join("; ")}.`)
  );
}

function resultingVector(pu, vector) {
  const [dx, dy] = [vector.x / 4, vector.y / 4];
  const target = [pu.x + pu.width / 2 + dx, pu.y + pu.height / 2 + dy];
  const reference = pictureLink("reference", pu[`ref_picture_l${vector.list}`], ...target);
  return element(
    "div",
    { className: "result" },
    element("b", {}, vectorText(vector)),
    span("faint", ` · ${pair(dx, dy)} samples · `),
    reference,
  );
}

function motionFields(pu) {
  const values = { partIdx: pu.part_idx, merge_flag: pu.merge_flag, ...coded(pu, "merge_idx") };
  if (pu.merge_flag) return fields(values);
  values.inter_pred_idc = INTER_PRED_IDC[pu.inter_pred_idc];
  for (const { list, refIdx } of vectorsOf(pu)) {
    values[`ref_idx_l${list}`] = refIdx;
    values[`MvdL${list}`] = pair(pu[`mvd_x_l${list}`], pu[`mvd_y_l${list}`]);
    values[`mvp_l${list}_flag`] = pu[`mvp_l${list}_flag`];
  }
  return fields(values);
}

function predictionUnitSection(layer, pu) {
  const candidates = candidatesOf(layer, pu);
  const has = (name) => candidates.some(({ source }) => source === name);
  return section(
    "prediction-unit",
    `Prediction unit ${place(pu)}`,
    vectorsOf(pu).map((vector) => resultingVector(pu, vector)),
    pu.merge_flag
      ? explainMerge(layer, pu, candidates)
      : vectorsOf(pu).map((vector) => explainCodedVector(layer, pu, vector, candidates)),
    pu.merge_flag
      ? cite("merge_candidates")
      : cite("motion_vector_predictors", "MotionPredictor.derive"),
    cite("spatial_neighbours"),
    has("Col") && cite("temporal_candidates"),
    has("combined") && cite("combined_candidates"),
    has("zero") && pu.merge_flag === 1 && cite("zero_candidates"),
    heading("Syntax"),
    motionFields(pu),
    cite("PredictionUnitParser.prediction_unit"),
    !pu.merge_flag && cite("PredictionUnitParser.mvd_coding"),
    cite("interpolate"),
    layer.sliceOf(pu).weighted ? cite("explicit_weighting") : cite("default_weighting"),
  );
}
