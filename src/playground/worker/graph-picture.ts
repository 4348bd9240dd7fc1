/** Lays a model out in layers, with dagre, and writes it as SVG. The page's style sheet gives it its colours. */

import { Graph, layout } from "@dagrejs/dagre";
import { escaped } from "../../base/markup.js";

export interface StateNode {
  readonly values: readonly string[];
  readonly labels: readonly string[];
  readonly isInitial: boolean;
  readonly choices: readonly {
    readonly action: string;
    readonly transitions: readonly { readonly target: number; readonly text: string }[];
  }[];
}

interface Spot {
  readonly x: number;
  readonly y: number;
}

/** The layout adds the place of its middle, and to an arrow the points on its way. */
interface Shape extends Partial<Spot> {
  readonly lines: readonly string[];
  readonly width: number;
  readonly height: number;
  readonly points?: Spot[];
  /** The state and the choice that it is a part of. */
  readonly owner?: readonly [number, number];
}

/** Of a letter in the style sheet's monospaced font. */
const [LETTER_WIDTH, LINE_HEIGHT] = [7.9, 16];
const MOST_LETTERS = 30;
const MOST_LINES = 6;
const PADDING = 16;
const DOT = 8;
/** How far a loop reaches out from its state. */
const LOOP = 26;

const ARROWHEADS = ["plain", "marked"]
  .map(
    (id) =>
      `<marker id="${id}-head" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="10" markerHeight="10" markerUnits="userSpaceOnUse" orient="auto"><path d="M0,1L10,5L0,9z"/></marker>`,
  )
  .join("");

function shapeOf(all: readonly string[], padding = 0): Shape {
  const lines = (all.length > MOST_LINES ? [...all.slice(0, MOST_LINES - 1), "…"] : all)
    .filter(Boolean)
    .map((line) => (line.length > MOST_LETTERS ? `${line.slice(0, MOST_LETTERS - 1)}…` : line));
  const letters = Math.max(0, ...lines.map(({ length }) => length));
  return { lines, width: LETTER_WIDTH * letters + padding, height: LINE_HEIGHT * lines.length + padding };
}

const place = ({ x, y }: Spot): string => `${x.toFixed(1)},${y.toFixed(1)}`;
const between = (a: Spot, b: Spot): Spot => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });

/** From the first point to the last, rounding off the corners between them. */
function curveThrough(points: readonly Spot[]): string {
  const corners = points
    .slice(1, -1)
    .map(
      (corner, i) => `L${place(between(points[i], corner))}Q${place(corner)} ${place(between(corner, points[i + 2]))}`,
    );
  return `M${place(points[0])}${corners.join("")}L${place(points[points.length - 1])}`;
}

function textOf({ lines, x = 0, y = 0 }: Shape, anchor = "middle"): string {
  const top = y - (LINE_HEIGHT * (lines.length - 1)) / 2;
  return lines
    .map(
      (line, i) =>
        `<text x="${x.toFixed(1)}" y="${(top + LINE_HEIGHT * i).toFixed(1)}" text-anchor="${anchor}">${escaped(line)}</text>`,
    )
    .join("");
}

export class GraphPicture {
  private readonly graph = new Graph({ multigraph: true });

  /** With `hasChoices`, each choice that branches is a dot between its state and its targets. */
  constructor(
    private readonly nodes: readonly StateNode[],
    hasChoices: boolean,
  ) {
    const { graph } = this;
    graph.setGraph({ nodesep: 30, ranksep: 44, edgesep: 14, marginx: PADDING, marginy: PADDING });
    const arrow = (from: string, to: string, lines: string[], owner: [number, number]): void =>
      void graph.setEdge(from, to, { ...shapeOf(lines), labelpos: "r", labeloffset: 6, owner }, `${graph.edgeCount()}`);
    nodes.forEach(({ values, labels }, state) => {
      const oneLine = values.join(", ");
      const lines = [
        ...(oneLine.length > MOST_LETTERS * 0.6 ? values : [oneLine]),
        ...labels.map((label) => `"${label}"`),
      ];
      graph.setNode(`s${state}`, shapeOf(lines, PADDING));
    });
    nodes.forEach(({ choices }, state) =>
      choices.forEach(({ action, transitions }, choice) => {
        const hasDot = hasChoices && transitions.length > 1;
        const from = hasDot ? `c${state}.${choice}` : `s${state}`;
        if (hasDot) {
          graph.setNode(from, { lines: [], width: DOT, height: DOT, owner: [state, choice] });
          arrow(`s${state}`, from, [action], [state, choice]);
        }
        for (const { target, text } of transitions)
          arrow(from, `s${target}`, [hasChoices && !hasDot ? action : text], [state, choice]);
      }),
    );
    layout(graph);
  }

  /** `marked` has the choices of each state that a scheduler makes. */
  svg(marked: readonly ReadonlySet<number>[]): string {
    const { graph, nodes } = this;
    const lookOf = ([state, choice]: readonly [number, number]): string =>
      nodes[state].choices.length < 2 || marked[state].size === 0
        ? "plain"
        : marked[state].has(choice)
          ? "marked"
          : "unused";
    const classOf = (owner: readonly [number, number]): string =>
      lookOf(owner) === "marked" && marked[owner[0]].size > 1 ? "marked sometimes" : lookOf(owner);
    const loopsAt = new Map<string, number>();
    const arrows = graph.edges().map((edge: { v: string; w: string }) => {
      const shape: Shape = graph.edge(edge);
      const look = classOf(shape.owner as [number, number]);
      const head = edge.w.startsWith("s")
        ? ` marker-end="url(#${look.startsWith("marked") ? "marked" : "plain"}-head)"`
        : "";
      if (edge.v !== edge.w)
        return `<g class="${look}"><path d="${curveThrough(shape.points ?? [])}"${head}/>${textOf(shape)}</g>`;
      const { x = 0, y = 0, width }: Shape = graph.node(edge.v);
      const count = (loopsAt.get(edge.v) ?? 0) + 1;
      loopsAt.set(edge.v, count);
      const [side, top] = [x + width / 2, y + LINE_HEIGHT * (count - 1)];
      const path = `M${side},${y - 7}C${side + LOOP},${y - 20} ${side + LOOP},${y + 20} ${side},${y + 7}`;
      return `<g class="${look}"><path d="${path}"${head}/>${textOf({ ...shape, x: side + LOOP, y: top }, "start")}</g>`;
    });
    const shapes = graph.nodes().map((name: string) => {
      const shape: Shape = graph.node(name);
      const { x = 0, y = 0, width, height, owner } = shape;
      if (owner) return `<g class="${lookOf(owner)}"><circle cx="${x}" cy="${y}" r="${DOT / 2}"/></g>`;
      const { isInitial, values, labels } = nodes[Number(name.slice(1))];
      const box = `<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="8"/>`;
      return `<g class="state${isInitial ? " initial" : ""}"><title>${escaped([...values, ...labels].join("\n"))}</title>${box}${textOf(shape)}</g>`;
    });
    const { width = 0, height = 0 } = graph.graph();
    const size = `width="${width + 2 * LOOP}" height="${height}" viewBox="0 0 ${width + 2 * LOOP} ${height}"`;
    return `<svg class="graph" role="img" aria-label="${nodes.length} states and their transitions" ${size}><defs>${ARROWHEADS}</defs>${arrows.join("")}${shapes.join("")}</svg>`;
  }
}
