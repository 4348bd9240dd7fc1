/** Draws figures as SVG, with Observable Plot. The libraries are loaded when they are first needed. */

import type * as PlotModule from "@observablehq/plot";
import type { Spot } from "./contour.js";
import type { Axis, Figure, Tile } from "./figure.js";
import { bandOpacity, HATCH, INK, Legend, NOMINAL_MARK } from "./legend.js";
import { fitted, FONT, FONT_SIZE, linesOf, widthOf } from "./lettering.js";
import { scaleFor, shareOn, type Tick, ticksOf } from "./scale.js";

const [LEAST_WIDTH, WIDTH] = [440, 760];
/** Of the frame: for a map, a curve and a band. */
const [MAP_HEIGHT, CURVE_HEIGHT, BAND_HEIGHT] = [480, 330, 90];
const EDGE = 12;
const TITLE_SIZE = 16;
const LINE_HEIGHT = 22;
const BOTTOM = 56;
/** From the frame to the text of a tick, and between two texts. */
const TICK_ROOM = 12;
const GAP = 10;
const MOST_TICKS = 8;
/** A curve keeps this far from the frame. */
const INSET = 10;
const FRONT_INSET = 24;
/** A band that is narrower than this share is drawn as a line, so that it shows. */
const LEAST_BAND = 0.004;

interface Drawing {
  readonly svg: string;
  readonly height: number;
  /** In pixels. */
  readonly frame: { readonly left: number; readonly right: number; readonly top: number; readonly bottom: number };
}

/** As many ticks as fit side by side. */
function ticksAcross(axis: Axis, length: number): Tick[] {
  for (let most = MOST_TICKS; ; most--) {
    const ticks = ticksOf(axis, most);
    const fits = (tick: Tick, i: number): boolean =>
      i === 0 ||
      (tick.share - ticks[i - 1].share) * length >= (widthOf(tick.text) + widthOf(ticks[i - 1].text)) / 2 + GAP;
    if (most === 1 || ticks.every(fits)) return ticks;
  }
}

function valueAxisOf({ curve, threshold }: Figure): Axis | undefined {
  const values = curve.map(({ value }) => value).filter(Number.isFinite);
  return values.length > 0 ? { label: "value", ...scaleFor([...values, threshold ?? values[0]], false) } : undefined;
}

/** Plot gets shares of the axes, so that every kind of scale is linear to it. */
function dataMarks(
  Plot: typeof PlotModule,
  figure: Figure,
  upward: Axis | undefined,
  legend: Legend,
): PlotModule.Markish[] {
  const { axes, tiles, curve, showsDots, threshold, border = [], strokes = [], nominal } = figure;
  const x = (value: number): number => shareOn(axes[0], value);
  const y = (value: number): number => (upward && Number.isFinite(value) ? shareOn(upward, value) : NaN);
  const colour = (item: { label?: string }): string | undefined => legend.colourOf({ label: item.label });
  const points = curve.map((point) => ({ ...point, x: x(point.x), y: y(point.value) }));
  const isMap = axes.length > 1;
  const thin = isMap
    ? []
    : tiles.filter(
        (tile) => x(tile.x[1]) - x(tile.x[0]) < LEAST_BAND && /^(true|false|function)/.test(`${tile.label}`),
      );
  const segments = border.flatMap((spots) => [...spots, [NaN, NaN]]);
  return [
    Plot.rect(tiles as Tile[], {
      ...{ x1: (tile: Tile) => x(tile.x[0]), x2: (tile: Tile) => x(tile.x[1]) },
      ...(isMap && { y1: (tile: Tile) => y(tile.y?.[0] ?? NaN), y2: (tile: Tile) => y(tile.y?.[1] ?? NaN) }),
      fill: (tile: Tile) => legend.colourOf(tile),
      fillOpacity: ({ label = "" }: Tile) => bandOpacity(label, curve),
      title: tiles.some(({ note }) => note) ? "note" : undefined,
      shapeRendering: "crispEdges",
    }),
    Plot.ruleX(thin, { x: (tile: Tile) => x(tile.x[0]), stroke: colour, strokeWidth: 3, title: "note" }),
    threshold === undefined ? null : Plot.ruleY([y(threshold)], { strokeDasharray: "5 3", strokeWidth: 1.5 }),
    Plot.line(segments, { stroke: INK, strokeWidth: 1.5 }),
    Plot.line(points, { x: "x", y: "y", z: "label", stroke: colour, strokeWidth: 2.5 }),
    showsDots ? Plot.dot(points, { x: "x", y: "y", fill: colour, r: 4, title: "note" }) : null,
    ...strokes.map(({ path, dash }) =>
      Plot.line(path as Spot[], { stroke: INK, strokeWidth: 2, strokeDasharray: dash }),
    ),
    Plot.frame({ stroke: "#666" }),
    nominal
      ? Plot.dot([0], {
          x: x(nominal[0]),
          ...(isMap ? { y: y(nominal[1]) } : { frameAnchor: "bottom" }),
          ...NOMINAL_MARK,
        })
      : null,
  ];
}

/** `room` is the width in pixels that a page has for it. Text keeps its size in a narrow picture. */
export async function draw(figure: Figure, room = WIDTH): Promise<Drawing> {
  const width = Math.round(Math.max(LEAST_WIDTH, Math.min(WIDTH, room)));
  const [Plot, { parseHTML }] = await Promise.all([import("@observablehq/plot"), import("linkedom")]);
  const { axes, front } = figure;
  const [across, upward = valueAxisOf(figure)] = axes;
  const legend = new Legend(Plot, figure);
  const headings = [
    ...linesOf(figure.title, width - 2 * EDGE, TITLE_SIZE * 1.1).map((text) => ({
      text,
      fontSize: TITLE_SIZE,
      fontWeight: 700,
    })),
    ...linesOf(figure.subtitle, width - 2 * EDGE).map((text) => ({ text, fill: "#555" })),
  ];
  const tallness = axes.length > 1 && !front ? MAP_HEIGHT : upward ? CURVE_HEIGHT : BAND_HEIGHT;
  const inner = Math.max(legend.height, figure.height ?? Math.round((tallness * width) / WIDTH));
  const yTicks = upward ? (upward.ticks ?? ticksOf(upward, MOST_TICKS)) : [];
  const widest = (ticks: readonly Tick[]): number => Math.max(0, ...ticks.map(({ text }) => widthOf(text)));
  // The text of a tick at an end of the lower axis reaches past the frame.
  const overhang = widest(ticksOf(across, MOST_TICKS)) / 2 + EDGE;
  const left = Math.ceil(Math.max(overhang, upward ? EDGE + FONT_SIZE + GAP + widest(yTicks) + TICK_ROOM : 0));
  const [top, right] = [2 * EDGE + LINE_HEIGHT * headings.length, width - Math.max(legend.width, overhang)];
  const frame = { width: right - left, height: inner, inset: FRONT_INSET, left: left - EDGE, room: width - 2 * EDGE };
  const dots = front && new (await import("../design/dots.js")).Dots(figure, frame);
  const bottom = BOTTOM + (dots?.keyHeight ?? 0);
  const height = top + inner + bottom;
  const axisOf = (ticks: readonly Tick[], label: string): PlotModule.ScaleOptions => ({
    ...{ domain: [0, 1], label, labelAnchor: "center", labelArrow: "none", tickPadding: 5 },
    ...(front && { grid: true, inset: FRONT_INSET }),
    ticks: ticks.map(({ share }) => share),
    tickFormat: (_: number, i: number) => ticks[i].text,
  });

  const svg = Plot.plot({
    document: parseHTML("<html></html>").document,
    ...{ width, height, marginTop: top, marginRight: width - right, marginBottom: bottom, marginLeft: left },
    color: { type: "identity" },
    opacity: { type: "identity" },
    x: { ...axisOf(ticksAcross(across, right - left), fitted(across.label, right - left)), labelOffset: BOTTOM - 6 },
    y: upward
      ? {
          ...axisOf(yTicks, fitted(upward.label, inner)),
          labelOffset: left - EDGE / 2,
          ...(axes.length === 1 && { grid: true, inset: INSET }),
        }
      : { domain: [0, 1], axis: null },
    marks: [
      ...dataMarks(Plot, figure, upward, legend),
      ...(dots?.marks(Plot, BOTTOM) ?? []),
      ...headings.map(({ text, ...style }, i) =>
        Plot.text([text], {
          frameAnchor: "top-left",
          textAnchor: "start",
          dx: EDGE - left,
          dy: EDGE + LINE_HEIGHT * i - top,
          ...style,
        }),
      ),
      ...legend.marks(),
    ],
  });
  const attributes = {
    "font-size": `${FONT_SIZE}`,
    "font-family": FONT,
    color: INK,
    xmlns: "http://www.w3.org/2000/svg",
  };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  return {
    svg: svg.outerHTML.replace(/(?<=>)/, `${HATCH}<rect width="${width}" height="${height}" fill="#fff"/>`),
    height,
    frame: { left, right, top, bottom: top + inner },
  };
}

/** One file with the figures below each other. */
export async function svgOf(figures: readonly Figure[]): Promise<string> {
  let top = 0;
  const groups: string[] = [];
  for (const figure of figures) {
    const { svg, height } = await draw(figure);
    groups.push(`<g transform="translate(0,${top})">${svg}</g>\n`);
    top += height;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${top}" viewBox="0 0 ${WIDTH} ${top}">\n${groups.join("")}</svg>\n`;
}
