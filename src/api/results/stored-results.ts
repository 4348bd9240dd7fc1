/** Reports on results that were stored as JSON, as a study has them. */

import { type StudyEntry, studyRows } from "../../report/pictures/study.js";
import { csvOf } from "../../report/text/table.js";

export type { FunctionJson, IntervalJson, RegionJson, ResultJson } from "../../report/json.js";
export { type StudyEntry, studyPage } from "../../report/pictures/study.js";

export const studyTable = (entries: readonly StudyEntry[]): string => csvOf(studyRows(entries));
