/** PRISM's flags that are no options here: those that can be ignored, and those that cannot. */

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

/** They only pick an engine, a numerical method or memory, or ask for what is done anyway. */
const IGNORED_SWITCHES = words(
  `ex explicit s sparse m mtbdd hybrid power pow pwr jacobi jac gaussseidel gs bgaussseidel bgs pgaussseidel pgs
   bpgaussseidel bpgs jor sor bsor psor bpsor valiter politer modpoliter linprog lp intervaliter ii topological
   relative rel absolute abs nopre noprob0 noprob1 noprerel nopredrel nocompact nossdetect fixdl nofair bisim
   pmaxquotient pathviaautomata nodasimplify ddsanity extraddinfo extrareachinfo`,
);

/** The same, with a value. */
export const IGNORED_OPTIONS = words(
  `paramfunction paramdagmaxerror javamaxmem javastack javaparams cuddmaxmem cuddepsilon epsilon e maxiters omega sbl
   sbmax gsl gsmax sorl sormax heuristic sccmethod ddextrastatevars ddextraactionvars transientmethod fauepsilon
   faudelta fauarraythreshold fauintervals fauinitival`,
);

/** Interval iteration takes its settings after a colon, as in `-ii:upper=3`. */
export const isIgnoredSwitch = (name: string): boolean =>
  IGNORED_SWITCHES.has(name) || /^(ii|intervaliter):/.test(name);

const SUMS = "probabilities must sum to exactly 1, unless --normalize rescales them";

/** They change what PRISM answers, so to ignore them would be to answer another question. */
export const REFUSED_FLAGS: ReadonlyMap<string, string> = new Map([
  ["fair", "minima and maxima are over all schedulers, fair or not"],
  ["nofixdl", 'a deadlock always gets a self-loop and a warning; the label "deadlock" finds it'],
  ["noprobchecks", SUMS],
  ["sumroundoff", SUMS],
  ["symm", "there is no symmetry reduction; --engine symbolic reduces a model by bisimulation"],
  ["sim", "results are computed, not simulated"],
]);
