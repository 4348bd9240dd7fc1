// A task's command line for PRISM and for Storm; nothing where they have no counterpart.

const valueOf = (args, flag) => (args.includes(flag) ? args[args.indexOf(flag) + 1] : undefined);
const pair = (flag, value) => (value === undefined ? [] : [flag, value]);
const isSynthesis = (args) =>
  ["--find", "--maximize", "--minimize", "--param-file"].some((flag) => args.includes(flag));

export function prismCommand(program, args) {
  if (isSynthesis(args)) return undefined;
  const flags = [
    ["-const", "--const"],
    ["-param", "--param"],
    ["-paramprecision", "--precision"],
    ["-pf", "--pf"],
  ];
  const exact = args.includes("--exact") ? ["-exact"] : [];
  return [
    program,
    args[0],
    "-javamaxmem",
    "8g",
    ...exact,
    ...flags.flatMap(([theirs, ours]) => pair(theirs, valueOf(args, ours))),
  ];
}

/** Tasks with parameters go to storm-pars, which lies beside storm. */
export function stormCommand(program, args) {
  if (isSynthesis(args)) return undefined;
  const [parameters, property] = ["--param", "--pf"].map((flag) => valueOf(args, flag));
  const common = [
    "--prism",
    args[0],
    "--prismcompat",
    ...pair("--constants", valueOf(args, "--const")),
    ...pair("--prop", property),
  ];
  if (parameters === undefined) return [program, ...common, ...(args.includes("--exact") ? ["--exact"] : [])];
  if (property.includes("=?")) return [`${program}-pars`, "--mode", "solutionfunction", ...common];
  const region = parameters.replace(/(\w+)=([^:]+):([^,]+)/g, "$2<=$1<=$3");
  return [
    `${program}-pars`,
    "--mode",
    "partitioning",
    "--region",
    region,
    "--terminationCondition",
    valueOf(args, "--precision") ?? "0.05",
    ...common,
  ];
}
