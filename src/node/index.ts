/** `paramark/node`: the library, and what needs files or threads. What is exported here stays for good. */

export * from "../index.js";
export { checkFile, type FileOptions, loadProgram, runFile, writeModel } from "./file-calls.js";
export { toPng } from "./png.js";
export { type ResourceOptions, resources } from "./resources.js";
