/** The functions that an HTML report calls: tips on hover, and sliders with the live value. */

export const PAGE_SCRIPT = `
function useTips(root) {
  for (const title of root.querySelectorAll("svg title")) {
    title.parentNode.dataset.tip = title.textContent;
    title.remove();
  }
}

function showTips() {
  const tip = document.getElementById("tip");
  addEventListener("mousemove", ({ target, clientX, clientY }) => {
    tip.textContent = target.dataset?.tip ?? "";
    Object.assign(tip.style, { display: tip.textContent ? "block" : "none", left: clientX + 14 + "px", top: clientY + 14 + "px" });
  });
}

const rounded = (value, digits) => {
  const short = Number(value.toPrecision(digits));
  return short !== 0 && (Math.abs(short) < 1e-4 || Math.abs(short) >= 1e9) ? short.toExponential().replace("e+", "e") : "" + short;
};

function explore(id, { regions, threshold, axes, frame, start }, functions, conditions) {
  const root = document.getElementById(id);
  const sliders = [...root.querySelectorAll("input")];
  const marker = root.querySelector("svg").appendChild(document.createElementNS("http://www.w3.org/2000/svg", "path"));
  marker.setAttribute("style", "fill: none; stroke: currentColor; stroke-width: 1.5; pointer-events: none");
  const isLog = (slider) => "log" in slider.dataset;
  // A slider snaps to its steps, so its parameter keeps the first value until it is moved.
  const point = [...start];
  const textsAt = () => {
    if (!conditions.every((holds) => holds(...point))) return ["outside the assumptions", ""];
    const around = regions.filter(({ box }) => box.every(([low, high], i) => low <= point[i] && point[i] <= high));
    const region = around.find(({ status }) => status !== "unknown") ?? around[0];
    const valueOf = (index) => "≈ " + rounded(functions[index](...point), 8);
    if (!region) return [valueOf(0), ""];
    if (region.status === "function") return [valueOf(region.index), "function " + (region.index + 1)];
    if (!threshold || region.status === "ill-defined") return [region.status, ""];
    const guess = "≈ " + (functions[0](...point) > threshold.bound === threshold.isLeast);
    return [region.status === "unknown" ? guess : region.status, "value " + valueOf(0)];
  };
  const update = (event) => {
    sliders.forEach((slider, i) => {
      if (slider === event?.target) point[i] = Number((isLog(slider) ? 10 ** slider.value : Number(slider.value)).toPrecision(14));
      slider.previousElementSibling.textContent = rounded(point[i], 6);
    });
    [root.querySelector(".live").textContent, root.querySelector(".detail").textContent] = textsAt();
    const [x, y] = axes.map((i) => ((isLog(sliders[i]) ? Math.log10(point[i]) : point[i]) - sliders[i].min) / (sliders[i].max - sliders[i].min));
    const across = frame.left + x * (frame.right - frame.left);
    const upward = frame.bottom + y * (frame.top - frame.bottom);
    marker.setAttribute("d", y === undefined ? "M" + across + "," + frame.top + "V" + frame.bottom : "M" + (across - 9) + "," + upward + "a9,9 0 1,0 18,0a9,9 0 1,0 -18,0");
  };
  root.addEventListener("input", update);
  update();
}
`;
