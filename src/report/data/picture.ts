/** Figures of what follows from data: the value's distribution, the intervals on a map, the value's span, and a ranking. */

import type { CurvePoint } from "../../check/data/request.js";
import type { AnswerOf, Draft, Result } from "../../check/result.js";
import { titleOf } from "../code/piecewise.js";
import type { Spot } from "../pictures/contour.js";
import { type Axis, draftFigure, type Figure, type Stroke, type Tile } from "../pictures/figure.js";
import { fitted } from "../pictures/lettering.js";
import { numberText, scaleFor, shareOn } from "../pictures/scale.js";
import { levelText, statementOf } from "./text.js";

export type DataResult = Result & AnswerOf<"confidence" | "chance" | "percentiles">;

const [GREEN, SKY, PURPLE] = ["#009e73", "#56b4e9", "#cc79a7"];
const [CURVE_HEIGHT, STRIP_HEIGHT, ROW_HEIGHT] = [300, 90, 34];
const MOST_ROWS = 12;
const NAME_WIDTH = 150;
/** The share of an axis that is added at each end, and the share of a row that its bar leaves free at each side. */
const [MARGIN, BAR_GAP] = [0.05, 0.18];
/** So much of a distribution is left out at each end, since a long tail would squeeze the rest. */
const TAIL = 0.002;
const NOTE_DIGITS = 4;

const STRIP: Axis = { label: "", kind: "linear", domain: [0, 1], ticks: [] };

const short = (value: number): string => numberText(Number(value.toPrecision(NOTE_DIGITS)));

/** An axis for the finite ones of some values, with room at its ends. */
function valueAxis(values: readonly (number | undefined)[]): Axis {
  const { kind, domain } = scaleFor(values.filter(Number.isFinite) as number[], false);
  const [low, high] = domain;
  const room = MARGIN * (high - low);
  const stretch = (kind === "log" ? high / low : (1 - low) / (1 - high)) ** MARGIN;
  const ends = {
    linear: [low < 0 ? low - room : Math.max(0, low - room), high + room],
    log: [low / stretch, high * stretch],
    nines: [1 - (1 - low) * stretch, 1 - (1 - high) / stretch],
  } as const;
  return { label: "value", kind, domain: ends[kind] };
}

function upright(axis: Axis, value: number | undefined, label: string, dash = ""): Stroke[] {
  if (value === undefined || !Number.isFinite(value)) return [];
  return [{ label, dash, path: [0, 1].map((y): Spot => [shareOn(axis, value), y]) }];
}

const boundOf = ({ threshold }: DataResult): number | undefined => threshold?.bound.toNumber();
const thresholdOn = (axis: Axis, result: DataResult): Stroke[] => upright(axis, boundOf(result), "threshold", "5 3");

function distributionFigure(result: DataResult, all: readonly CurvePoint[], isProven: boolean): Figure[] {
  const finite = all.filter(({ value }) => Number.isFinite(value));
  if (finite.length === 0) return [];
  const from = finite.findLastIndex(({ low, high }) => (low + high) / 2 < TAIL);
  const to = finite.findIndex(({ low, high }) => (low + high) / 2 > 1 - TAIL);
  const shown = finite.slice(Math.max(0, from), to < 0 ? undefined : to + 1);
  // The scale suits the bulk of the distribution, however the points are spread.
  const quantiles = Array.from({ length: 19 }, (_, i) => shown.find(({ high }) => high >= (i + 1) / 20)?.value);
  const across = valueAxis([shown[0].value, shown.at(-1)?.value, ...quantiles, boundOf(result)]);
  const points = finite.filter(({ value }) => value >= across.domain[0] && value <= across.domain[1]);
  const label = isProven ? "proven band" : "sampled band";
  // A distribution does not fall, so between two points it lies above the first's lower bound and below the second's upper one.
  const tiles = points.slice(1).map(({ value, low, high }, i): Tile => ({
    ...{ x: [points[i].value, value], y: [points[i].low, high], label },
    note: `at most ${short(value)} with a chance of about ${short(low)} to ${short(high)}`,
  }));
  const curve = (["low", "high"] as const).flatMap((side) => [
    ...points.map((point) => ({ x: point.value, value: point[side], label })),
    { x: across.domain[1], value: NaN, label },
  ]);
  return [
    {
      title: `${titleOf(result)}: the distribution of the value`,
      subtitle: result.kind === "chance" ? statementOf(result) : isProven ? "" : `From ${result.data.draws} draws`,
      axes: [across, { label: "chance of at most this value", kind: "linear", domain: [0, 1] }],
      ...{ tiles, curve, strokes: thresholdOn(across, result), colours: { [label]: GREEN }, height: CURVE_HEIGHT },
    },
  ];
}

function mapFigure(result: DataResult, map: Draft): Figure {
  const { axes, tiles } = draftFigure(map);
  const known = axes.flatMap(({ label }) => result.data.parameters.filter(({ name }) => name === label));
  const [[left, right], [bottom, top] = [BAR_GAP, 1 - BAR_GAP]] = known.map(({ low, high }, k) =>
    [low, high].map((end) => shareOn(axes[k], end.toNumber())),
  );
  const path = [left, right, right, left, left].map((x, i): Spot => [x, i === 2 || i === 3 ? top : bottom]);
  const estimates = known.map(({ estimate }) => estimate.toNumber());
  const common = {
    ...{ title: titleOf(result), subtitle: statementOf(result), curve: [], nominalLabel: "as observed" },
    strokes: [{ label: axes.length > 1 ? "intervals" : "interval", dash: "", path }],
  };
  if (axes.length > 1) return { ...common, axes, tiles, nominal: estimates };
  const bands = tiles.map((tile) => ({ ...tile, y: STRIP.domain }));
  return { ...common, axes: [axes[0], STRIP], tiles: bands, nominal: [estimates[0], 1 / 2], height: STRIP_HEIGHT };
}

function spanFigure(result: DataResult, ends: readonly number[]): Figure {
  const estimate = result.estimate?.toNumber();
  const across = valueAxis([...ends, estimate, boundOf(result)]);
  const label = "proven span";
  return {
    ...{ title: titleOf(result), subtitle: statementOf(result), axes: [across, STRIP], curve: [] },
    tiles: [{ x: ends, y: [2 * BAR_GAP, 1 - 2 * BAR_GAP], label, note: `at ${levelText(result.data)} confidence` }],
    ...{ strokes: thresholdOn(across, result), colours: { [label]: GREEN }, height: STRIP_HEIGHT },
    ...(estimate !== undefined && { nominal: [estimate, 1 / 2], nominalLabel: "as observed" }),
  };
}

/** A tornado. */
function rankingFigure(result: DataResult): Figure[] {
  const { influences } = result;
  const estimate = result.estimate?.toNumber();
  if (influences.length < 2 || !(influences[0].share > 0)) return [];
  const rows = influences.slice(0, MOST_ROWS);
  const across = valueAxis([estimate, ...rows.flatMap(({ atLow, atHigh }) => [atLow, atHigh])]);
  const place = (row: number): number => 1 - row / rows.length;
  const ticks = rows.map(({ parameter, share }, i) => ({
    share: place(i + 1 / 2),
    text: `${fitted(parameter, NAME_WIDTH)}, ${Math.round(100 * share)}%`,
  }));
  const tiles = rows.flatMap(({ parameter, atLow, atHigh }, i) => {
    // A bar is as long as its swing, also where that does not reach the estimate.
    const [, centre] = [atLow, atHigh, estimate ?? (atLow + atHigh) / 2].sort((a, b) => a - b);
    return Object.entries({ "at its low end": atLow, "at its high end": atHigh })
      .filter(([, value]) => !Number.isNaN(value))
      .map(([label, value]): Tile => {
        const y = [place(i + 1 - BAR_GAP), place(i + BAR_GAP)];
        return { x: [centre, value], y, label, note: `${parameter} ${label}: about ${short(value)}` };
      });
  });
  const bound = boundOf(result) ?? NaN;
  const isInView = bound >= across.domain[0] && bound <= across.domain[1];
  const some = rows.length < influences.length ? `. The first ${rows.length} of ${influences.length}` : "";
  return [
    {
      title: `${titleOf(result)}: shares of the uncertainty`,
      subtitle: `An estimate: each parameter goes through its interval while the others stay${some}`,
      ...{ axes: [across, { ...STRIP, ticks }], tiles, curve: [], height: ROW_HEIGHT * rows.length },
      strokes: [...upright(across, estimate, "estimate"), ...(isInView ? thresholdOn(across, result) : [])],
      colours: { "at its low end": SKY, "at its high end": PURPLE },
    },
  ];
}

function mainFigures(result: DataResult): Figure[] {
  if (result.kind !== "confidence") return distributionFigure(result, result.curve ?? [], result.basis === "proof");
  const { map, bounds } = result;
  if (map) return [mapFigure(result, map)];
  const ends = bounds ? [bounds.low.toNumber(), bounds.high.toNumber()] : [];
  return ends.some(Number.isFinite) ? [spanFigure(result, ends)] : [];
}

export const dataFigures = (result: DataResult): Figure[] => [...mainFigures(result), ...rankingFigure(result)];
