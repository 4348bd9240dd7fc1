// Bundles the playground into dist/playground, a folder that any web host can serve. Unlike esbuild, Rolldown can merge the
// parts that load on demand, which saves some 70 requests and a tenth of the bytes before the first result.

import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "rolldown";

const FOLDER = "dist/playground";
/** What the report loads, and the smaller module that the worker has in its place. */
const STAND_INS = new Map([
  ["@observablehq/plot", "plot-parts.ts"],
  ["linkedom", "svg-document.ts"],
]);
/** Nearly every run needs these and what they import, so they come as one file. */
const CORE = /(worker.(analysis|svg-document)|answers.regions|pictures.html)\.ts$/;
const GEO =
  `Path Transform Stream ClipRectangle Centroid Graticule10 Mercator TransverseMercator Stereographic Orthographic
  Gnomonic Equirectangular EqualEarth ConicEquidistant ConicEqualArea ConicConformal AzimuthalEquidistant AzimuthalEqualArea
  Albers AlbersUsa`.split(/\s+/);
/** Packages that get by with one line. */
const STUBS = new Map([
  // xz-decompress asks Node for this, which a browser has anyway.
  ["stream/web", "module.exports = globalThis"],
  // Nothing in the playground listens to the log.
  ["@logtape/logtape", "export const getLogger = () => new Proxy({}, { get: () => () => {} });"],
  // Plot needs these for maps of the earth only, but names them all.
  ["d3-geo", `export const ${GEO.map((name) => `geo${name} = () => {}`)};`],
]);

const standIns = {
  name: "stand-ins",
  resolveId(name, _, { kind }) {
    if (STUBS.has(name)) return `\0${name}`;
    return kind === "dynamic-import" && STAND_INS.has(name)
      ? resolve("src/playground/worker", STAND_INS.get(name))
      : null;
  },
  load: (id) => (id.startsWith("\0") ? STUBS.get(id.slice(1)) : null),
};

/** Gives the modules that went into it. */
async function bundle(name, groups = []) {
  const { output } = await build({
    input: { [name]: `src/playground/${name}/main.ts` },
    platform: "browser",
    transform: { target: "es2022" },
    moduleTypes: { ".prism": "text", ".props": "text" },
    // Only `toMathNode` loads it, which the playground never calls.
    external: ["mathjs"],
    plugins: [standIns],
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    output: { dir: FOLDER, minify: true, comments: false, codeSplitting: { groups } },
  });
  return output.flatMap(({ moduleIds = [] }) => moduleIds);
}

function licenceOf(folder) {
  const { name, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const text = file ? readFileSync(`${folder}/${file}`, "utf8").trim() : `${license}, by ${author?.name ?? author}`;
  return `${name}\n\n${text}\n`;
}

export async function buildPlayground() {
  const modules = [...(await bundle("page")), ...(await bundle("worker", [{ name: "core", test: CORE }]))];
  const packages = modules.flatMap((id) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/")) ?? []);
  cpSync("src/playground/static", FOLDER, { recursive: true });
  writeFileSync(`${FOLDER}/licences.txt`, [".", ...new Set(packages.sort())].map(licenceOf).join("\n\n"));
}
