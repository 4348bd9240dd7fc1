/** The colours of a figure, and its legend. Plot's own legends are HTML, which an SVG file cannot hold, so this one is made of marks. */

import type * as PlotModule from "@observablehq/plot";
import { OTHER_FUNCTIONS } from "../text/regions-text.js";
import type { Figure } from "./figure.js";
import { fitted, widthOf } from "./lettering.js";
import { type Scale, scaleFor, shareOn, type Tick, ticksOf } from "./scale.js";

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
const CATEGORIES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#332288"];
const FIXED = new Map([
  ["true", CATEGORIES[0]],
  ["false", CATEGORIES[1]],
  [OTHER_FUNCTIONS, "#a58d7f"],
  ["infinite", "#000000"],
  ["unknown", "#e2e2e2"],
  ["ill-defined", "url(#hatch)"],
]);
export const HATCH = `<defs><pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="6" height="6" fill="#fff"/><rect width="1.5" height="6" fill="#555"/></pattern></defs>`;
export const INK = "#1a1a1a";
export const NOMINAL_MARK = { symbol: "diamond2", r: 5, fill: "#fff", stroke: INK, strokeWidth: 1.5 } as const;

const MOST_KEYS = 12;
const MOST_TEXT_WIDTH = 190;
const KEY_HEIGHT = 24;
/** From the frame to the middle of a key's mark, and to the start of its text. */
const MARK_OFFSET = 24;
const TEXT_OFFSET = 40;
const RAMP_STEPS = 96;
const RAMP_HEIGHT = 192;
const RAMP_TICKS = 7;

/** A short level line. */
const DASH: PlotModule.VectorShapeImplementation = {
  draw(path) {
    path.moveTo(-9, 0);
    path.lineTo(9, 0);
  },
};

interface Key {
  readonly text: string;
  readonly mark: PlotModule.DotOptions | { readonly line: string };
}

export class Legend {
  private readonly colours: Map<string, string>;
  private readonly ramp?: { scale: Scale; ticks: Tick[]; colourAt: (share: number) => string };
  private readonly keys: Key[];

  constructor(
    private readonly Plot: typeof PlotModule,
    { tiles, curve, threshold, border, strokes = [], nominal, nominalLabel = "model's values", colours }: Figure,
  ) {
    const labels = [...new Set([...curve, ...tiles].flatMap(({ label }) => label ?? []))];
    const others = labels
      .filter((label) => !FIXED.has(label))
      .sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    // A function has the same colour in every slice.
    const colourOf = (label: string, i: number): string =>
      threshold !== undefined
        ? INK
        : CATEGORIES[(Number(/^function (\d+)$/.exec(label)?.[1] ?? i + 1) - 1) % CATEGORIES.length];
    this.colours = new Map([
      ...others.map((label, i) => [label, colours?.[label] ?? colourOf(label, i)] as const),
      ...[...FIXED].filter(([label]) => labels.includes(label)),
    ]);
    const values = tiles.flatMap(({ value }) => value ?? []);
    if (values.length > 0) {
      const scale = scaleFor(values, true);
      const viridis = Plot.scale({ color: { type: "linear", scheme: "viridis", domain: [0, 1] } });
      this.ramp = { scale, ticks: ticksOf(scale, RAMP_TICKS), colourAt: (share) => viridis.apply(share) };
    }
    const opacityOf = (label: string): number =>
      tiles.some((tile) => tile.label === label) ? bandOpacity(label, curve, true) : 1;
    const coloured = [...this.colours].map(([text, fill]): Key =>
      fill === INK
        ? { text, mark: { line: "" } }
        : { text, mark: { symbol: "square", r: 9, fill, fillOpacity: opacityOf(text) } },
    );
    this.keys = [
      ...(coloured.length > MOST_KEYS
        ? [...coloured.slice(0, MOST_KEYS - 1), { text: "and more", mark: { r: 0 } }]
        : coloured),
      ...(threshold === undefined ? [] : [{ text: "threshold", mark: { line: "5 3" } }]),
      ...(border?.length ? [{ text: "boundary", mark: { line: "" } }] : []),
      ...strokes.map(({ label, dash }) => ({ text: label, mark: { line: dash } })),
      ...(nominal ? [{ text: nominalLabel, mark: NOMINAL_MARK }] : []),
    ].map((key) => ({ ...key, text: fitted(key.text, MOST_TEXT_WIDTH) }));
  }

  /** Of the margin that it needs. */
  get width(): number {
    const widths = [...this.keys, ...(this.ramp?.ticks ?? [])].map(({ text }) => widthOf(text));
    return Math.ceil(TEXT_OFFSET + Math.max(0, ...widths) + 8);
  }

  get height(): number {
    return this.keysTop + KEY_HEIGHT * (this.keys.length - 1 / 2);
  }

  private get keysTop(): number {
    return this.ramp ? RAMP_HEIGHT + 2 * KEY_HEIGHT : KEY_HEIGHT / 3;
  }

  colourOf({ label = "", value }: { label?: string; value?: number }): string | undefined {
    const { ramp } = this;
    return ramp && value !== undefined ? ramp.colourAt(shareOn(ramp.scale, value)) : this.colours.get(label);
  }

  marks(): PlotModule.Markish[] {
    const { Plot, ramp, keys, keysTop } = this;
    const corner = { frameAnchor: "top-right" } as const;
    const text = (label: string, dy: number): PlotModule.Markish =>
      Plot.text([label], { ...corner, textAnchor: "start", lineAnchor: "middle", dx: TEXT_OFFSET, dy });
    const stroke = (dy: number, style: PlotModule.VectorOptions): PlotModule.Markish =>
      Plot.vector([0], {
        ...corner,
        dx: MARK_OFFSET,
        dy,
        shape: DASH,
        anchor: "start",
        strokeLinecap: "butt",
        ...style,
      });
    const markOf = (mark: Key["mark"], dy: number): PlotModule.Markish =>
      "line" in mark
        ? stroke(dy, { strokeWidth: 2, strokeDasharray: mark.line })
        : Plot.dot([0], { ...corner, dx: MARK_OFFSET, dy, ...mark });
    const heightOf = (share: number): number => KEY_HEIGHT / 3 + (1 - share) * RAMP_HEIGHT;
    const shares = Array.from({ length: RAMP_STEPS + 1 }, (_, i) => 1 - i / RAMP_STEPS);
    const strip = (share: number): PlotModule.Markish =>
      stroke(heightOf(share), { stroke: ramp?.colourAt(share), strokeWidth: 3 });
    return [
      ...(ramp ? [...shares.map(strip), ...ramp.ticks.map((tick) => text(tick.text, heightOf(tick.share)))] : []),
      ...keys.flatMap(({ text: label, mark }, i) => [
        markOf(mark, keysTop + KEY_HEIGHT * i),
        text(label, keysTop + KEY_HEIGHT * i),
      ]),
    ];
  }
}

/** Bands behind a curve are pale. In the legend, a function has the colour of its curve. */
export function bandOpacity(label: string, curve: Figure["curve"], isKey = false): number {
  if (curve.length === 0 || label === "unknown" || label === "ill-defined") return 1;
  return label === "true" || label === "false" ? 0.35 : isKey ? 1 : 0.12;
}
