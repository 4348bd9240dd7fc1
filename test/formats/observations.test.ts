import { expect, test } from "vitest";
import { readObservations } from "../../src/formats/observations.js";
import { sourceOf } from "../../src/formats/text.js";

const read = (text) => readObservations(text, "seen.csv");
const LOSS = { loss: { events: "3", trials: "1000" } };
const BOTH = { ...LOSS, wear: { events: "2", time: "80001/2" } };

test.each([
  ["parameter,events,trials\nloss,3,1000", LOSS],
  ["DEMANDS,Site,Failures,Name\r\n1000,north,3,loss\r\n", LOSS],
  ["Name,Parameter,Count,Total\nLost packets,loss,3,1e3\n", LOSS],
  ['\ufeff"name","events","note","trials"\n"loss"," 3 ","a, ""b""\nc","1000.0"\n', LOSS],
  ["sep=;\nField data, 2025\n;;\nname;events;trials;time\n\nloss;3;1000;\n;;;\nwear;2;;40000,5\n", BOTH],
  ["name\tNumber of failures\tTotal demands\tOperating time (h)\nloss\t3\t1 000\t-\nwear\t2\tn/a\t40'000.5", BOTH],
  ["name;failures;total;total hours\nloss;3;1.000\nwear;2;;40.000,5", BOTH],
  ['name,n_events,trials,exposure_hours\nloss,3,"1,000",\nwear,2,,"40,000.5"', BOTH],
  ["site,name,events,trials\nA,loss,1,400\nB,loss,0,0\nsite,name,events,trials\nC,loss,2,600\n", LOSS],
  ["name;events;time\nwear;1;0,1\nwear;1;1,125", { wear: { events: "2", time: "49/40" } }],
  ["name,events,trials\nloss,5,100,", { loss: { events: "5", trials: "100" } }],
  ["name,events,time\nwear,7,1.125", { wear: { events: "7", time: "9/8" } }],
  ["name;events;trials\nloss;1.000;2.000.000", { loss: { events: "1000", trials: "2000000" } }],
])("observations are read from %j", (text, expected) => {
  expect(read(text)).toEqual(expected);
});

test("a spreadsheet's Unicode text is read", () => {
  const bytes = Buffer.from("\ufeffname\tevents\ttrials\r\nloss\t3\t1\u00a0000\r\n", "utf16le");
  expect(read(sourceOf("seen.txt", bytes).text)).toEqual(LOSS);
});

test("names stay text", () => {
  const found = read("name,events,trials\n__proto__,1,2\nconstructor,1,3\n__proto__,1,2");
  expect(Object.entries(found)).toEqual([
    ["__proto__", { events: "2", trials: "4" }],
    ["constructor", { events: "1", trials: "3" }],
  ]);
});

test.each([
  ["", /seen.csv:1:1: expected a header row/],
  ["Title\nname;failed;trials\nloss;3;1000", /no column is named any of events, failures/],
  ["name,events,time (1000 h)\nwear,3,40", /no column is named any of trials, .* time/],
  ["name,events,trials\n\n", /:1:1: there is no observation/],
  ["name,failures,count,trials\nloss,1,2,3", /:1:15: both "failures" and "count" may be the column of the events/],
  ["name,events,trials\nloss,0,900\n\nloss,11,10", /:4:1: loss=11 of 10: there are more events than trials/],
  ["name;events;trials\nloss;2,5;10", /:2:1: loss=2.5 of 10: the events must be a whole number/],
  ["name,events,time\nwear,0,0", /:2:1: wear=0 in 0: the time must be above 0/],
  ["name,events,time\nwear,1,5\nwear,1,0", /:3:1: .*the time must be above 0/],
  ["name,events,trials\nloss,,10", /:2:6: expected a number for the events of loss, but the cell is empty/],
  ["name,events,time\nwear,1,3/4", /:2:8: expected a number for the time of wear, but found "3\/4"/],
  ["name,events,trials\nloss,1,10\n,1,10", /:3:1: expected the name of a parameter/],
  ["name,events,trials,time\nloss,1,10,10", /:2:1: .*this row has both/],
  ["name,events,trials,time\nloss,1,,", /:2:1: .*this row has neither/],
  ["name,events,trials,time\nloss,1,10,\nloss,1,,10", /:3:1: loss has trials in one row and a time in another/],
  ["name,events,time\nwear,1,40,5", /:2:11: .*more cells than the header/],
])("%j is refused", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test.each([
  ["name,events,trials\nloss,0,1.000", /:2:8: 1.000 is ambiguous; write 1000/],
  ["name;events;trials\nloss;0;1,000", /1,000 is ambiguous/],
  ['name,events,trials\nloss,0,"1,000"', /1,000 is ambiguous/],
  ["name;events;trials;time\nloss;0;1,000;\nwear;1;;0,5", /1,000 is ambiguous/],
  ["name,events,time\nwear,0,40.000", /40.000 is ambiguous; write 40000 or 40\n/],
  ["name;events;time\nwear;0;8,765", /8,765 is ambiguous; write 8765 or 8,7650\n/],
  ["name;events;time\nwear;0;1.000\nwear;0;0,5\nwear;0;0.5", /1.000 is ambiguous/],
  ["name,events,trials\nloss,0,1,000", /1,000 is read as two cells/],
  ["name,events,trials,note\nloss,0,1,000", /1,000 is read as two cells/],
  ["name,events,trials,note\nloss,0,1,500,", /1,500 is read as two cells/],
])("thousands are not guessed in %j", (text, message) => {
  expect(() => read(text)).toThrow(message);
});
