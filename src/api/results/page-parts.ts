/** What a page needs to show the sections of a report. It brings nothing of the checker along. */

export { PAGE_SCRIPT } from "../../report/pictures/page-script.js";
export { PAGE_STYLE } from "../../report/pictures/page-style.js";
