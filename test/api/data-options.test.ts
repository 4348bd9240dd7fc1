import { expect, test } from "vitest";
import { dataRequestOf } from "../../src/api/options/data.js";
import { beliefText, observationText } from "../../src/statistics/parse.js";

const observations = (observed) =>
  [...dataRequestOf({ observed }).observed].map(([name, each]) => `${name}=${observationText(each)}`);
const beliefs = (prior) => [...dataRequestOf({ prior }).priors].map(([name, each]) => `${name}=${beliefText(each)}`);

test.each([
  "loss=3 of 1000,wear=2 in 40000",
  " loss = 3  out of 10^3 ,\r\n wear=2 IN 5*8000,",
  { loss: "3 of 1e3", wear: { events: 2, time: 40000 } },
  { loss: { events: 3n, trials: "1000", time: undefined }, wear: "2 in 4e4" },
])("observations are read from %o", (observed) => {
  expect(observations(observed)).toEqual(["loss=3 of 1000", "wear=2 in 40000"]);
});

test("an observation keeps its kind and its exact numbers", () => {
  const { kind, events, exposure } = dataRequestOf({ observed: "wear=7 in 0.1" }).observed.get("wear");
  expect([kind, `${events}`, `${exposure}`]).toEqual(["rate", "7", "1/10"]);
  expect(observations("a=0 of 9007199254740993,b=1 in 1/3")).toEqual(["a=0 of 9007199254740993", "b=1 in 1/3"]);
});

test.each([
  "c=beta(49,1),wear=lognormal(5e-5,3),x=uniform(-1,0.5)",
  { c: " Beta (49, 1)", wear: "lognormal(5*pow(10.0,-5), 3)", x: "uniform(-1,1/2)" },
])("beliefs are read from %o", (prior) => {
  expect(beliefs(prior)).toEqual(["c=beta(49,1)", "wear=lognormal(0.00005,3)", "x=uniform(-1,0.5)"]);
});

test("names stay text", () => {
  const expected = ["__proto__=1 of 2", "toString=1 of 3"];
  expect(observations(expected.join())).toEqual(expected);
  expect(observations(JSON.parse('{"__proto__":"1 of 2","toString":"1 of 3"}'))).toEqual(expected);
});

test.each([
  [undefined, "19/20"],
  [0.99, "99/100"],
  ["99.9%", "999/1000"],
  ["90 %", "9/10"],
])("the level %s is %s", (confidence, expected) => {
  expect(`${dataRequestOf({ observed: "p=1 of 2", confidence }).confidence}`).toBe(expected);
});

test("without data there is no request", () => {
  expect([{}, { observed: " ", prior: {} }].map(dataRequestOf)).toEqual([undefined, undefined]);
});

const prior = "p=beta(1,1)";

test.each([
  [{ observed: "p=11 of 10" }, /p=11 of 10: there are more events than trials/],
  [{ observed: "p=1.5 in 10" }, /p=1.5 in 10: the events must be a whole number/],
  [{ observed: "p=-1 of 10" }, /the events must be a whole number, 0 or more/],
  [{ observed: "p=0 of 0" }, /p=0 of 0: the trials must be a whole number, 1 or more/],
  [{ observed: "p=1 of 2.5" }, /the trials must be a whole number/],
  [{ observed: "p=0 in 0" }, /p=0 in 0: the time must be above 0/],
  [{ observed: "p=1 in 1/0" }, /expected a number for the time of p/],
  [{ observed: "p=0 of 1,000" }, /a number for p has a comma/],
  [{ observed: "p=0 of 1.000" }, /1.000 is ambiguous for the trials of p/],
  [{ observed: "p=2 in 400 hours" }, /the time of p, but found "400 hours"; leave out the unit/],
  [{ observed: "p=3/1000" }, /expected p=EVENTS of TRIALS/],
  [{ observed: "3 of 1000" }, /expected an entry such as loss=3 of 1000/],
  [{ observed: "p=1 of 2; q=1 of 2" }, /separate entries by commas/],
  [{ observed: "p=1 of 2,p=1 of 3" }, /p is given twice/],
  [{ observed: { p: { events: 1 } } }, /observation of p needs events, and either trials or time/],
  [{ observed: { p: { events: 1, trials: 2, time: 2 } } }, /either trials or time/],
  [{ observed: { p: null } }, /either trials or time/],
  [{ observed: { p: { events: NaN, trials: 2 } } }, /expected a number for the events of p/],
  [{ observed: new Map([["p", "1 of 2"]]) }, /`observed` takes a text/],
  [{ prior: "p=0.5" }, /expected a distribution for p/],
  [{ prior: "p=gama(1,2)" }, /p=gama\(1,2\): the distribution must be one of .*did you mean gamma\?/],
  [{ prior: "p=constructor(1,2)" }, /the distribution must be one of/],
  [{ prior: "p=beta(0,5,1)" }, /expected two numbers, as in beta\(a,b\)/],
  [{ prior: "p=beta(1,x)" }, /expected a number for b in the prior of p/],
  [{ prior: "p=beta(0,1)" }, /a must be above 0/],
  [{ prior: "p=gamma(1,-2)" }, /rate must be above 0/],
  [{ prior: "p=lognormal(1,1)" }, /factor must be above 1/],
  [{ prior: "p=loguniform(0,1)" }, /low must be above 0/],
  [{ prior: "p=uniform(1,1)" }, /low must be below high/],
  [{ prior: `${prior},${prior}` }, /p is given twice/],
  [{ prior, confidence: 95 }, /above 0 and below 1, but is 95; did you mean 0.95\?/],
  ...[0, 1, "100%", "high"].map((confidence) => [{ prior, confidence }, /above 0 and below 1, but is [^;]*$/]),
  ...[0, 2.5, 1e7 + 1].map((draws) => [{ prior, draws }, /`draws` must be a whole number from 1 to 10000000/]),
  [{ confidence: 0.9 }, /`confidence` needs `observed` or `prior`/],
  [{ draws: 10 }, /`draws` needs `prior`/],
])("%o is refused", (options, message) => {
  expect(() => dataRequestOf(options)).toThrow(
    expect.objectContaining({ code: "usage", message: expect.stringMatching(message) }),
  );
});
