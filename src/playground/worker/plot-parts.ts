/** Stands in for Observable Plot in the worker's bundle, so that only the parts that pictures use are loaded. */

export { dot, frame, line, plot, rect, ruleX, ruleY, scale, text, vector } from "@observablehq/plot";
