// The game that _place.py sets up. All costs are looked up in its table, and added.
for (const box of document.querySelectorAll(".sw-place[data-game]")) {
  const [rounds, names, hidden] = JSON.parse(box.dataset.game);
  delete box.dataset.game; // so that the script of another game leaves this one alone
  const [last, budget] = [rounds[0].gaps.length - 1, rounds[0].rivals[0].length];
  // Without the last attribute, JupyterLab takes the arrow keys for its own commands.
  const slider = (name) => `<input type="range" min="1" max="${last - 1}" aria-label="${name}"
    data-lm-suppress-shortcuts><i></i>`;
  const edges = () => Array.from({ length: budget - 2 }, (_, i) => slider(`Edge ${i + 1}`)).join("");
  const svg = (...paths) => `<svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
    ${paths.map((name) => `<path class="sw-${name}" vector-effect="non-scaling-stroke"/>`).join("")}</svg>`;
  box.insertAdjacentHTML("beforeend", `<div><p role="status"></p>
    <div class="sw-board">${svg("shade", "curve", "line", "dots")}
      ${hidden ? slider("Position to measure when you press Enter") : edges() + "<small></small>".repeat(budget - 1)}
    </div>
    <small>Squared error, as a percentage of even spacing’s</small>
    ${`<div class="sw-score"><span></span><b></b>${svg("dots")}</div>`.repeat(3)}
    <button type="button">${hidden ? "Another curve" : "Start again"}</button></div>`);
  const all = (selector) => [...box.querySelectorAll(selector)];
  const [[board], [status], sliders] = [".sw-board", "[role=status]", "input"].map(all);
  let turn = 0, round, points, held;

  const x = (site) => (100 * site) / last;
  const y = (site) => round.curve[Math.round((site / last) * (round.curve.length - 1))];
  const costs = (sites) => sites.slice(1).map((site, i) => round.gaps[sites[i]][site - sites[i] - 1]);
  const total = (sites) => costs(sites).reduce((sum, cost) => sum + cost);
  const percent = (cost) => Math.round((100 * cost) / total(round.rivals[0]));
  const nearest = (sites, to) => sites.reduce((a, b) => (Math.abs(b - to) < Math.abs(a - to) ? b : a));
  const trace = (name, pieces, within = board) => within.querySelector(`.sw-${name}`).setAttribute("d", pieces.join(""));

  function draw() {
    const [mine, even, method] = [points, ...round.rivals].map(total);
    const left = budget - points.length;
    const done = hidden ? !left : mine <= 1.02 * method;
    const curve = "M" + round.curve.map((v, i) => [(100 * i) / (round.curve.length - 1), v]).join("L");
    const corners = points.map((site) => [x(site), y(site)]);
    trace("curve", left ? [] : [curve]);
    let message = done ? "Well done. What do you notice about the costs?" : "Drag the edges to lower the sum of the costs.";
    if (hidden) {
      trace("line", ["M", corners.join("L")]);
      trace("dots", corners.map((corner) => `M${corner}h0`));
      trace("shade", done ? [curve, "L", corners.reverse().join("L")] : []);
      const beaten = ["neither rival", "one of your two rivals", "both rivals"][(mine < even) + (mine < method)];
      message = done ? `You scored ${percent(mine)}\u00a0%, which beats ${beaten}.`
        : `Click or tap to measure. You have ${left}\u00a0${left > 1 ? "points" : "point"} left.`;
    } else {
      // The square root keeps the cheapest cell visible beside the dearest.
      const tops = costs(points).map((cost) => Math.max(0, 100 - 100 * Math.sqrt(cost / even)));
      trace("shade", tops.map((top, i) => `M${x(points[i])},100V${top}H${x(points[i + 1])}V100`));
      all(".sw-board small").forEach((label, i) => {
        label.textContent = percent(costs(points)[i]);
        label.style.left = `${x(points[i] + points[i + 1]) / 2}%`;
      });
    }
    if (status.textContent !== message) status.textContent = message; // or it would be read out again
    sliders.forEach((input, i) => {
      if (!hidden) input.value = points[i + 1];
      const about = hidden ? corners.filter(([at]) => at === x(input.value)).map(([, y]) => `height ${Math.round(100 - y)}`)
        : [`between costs of ${costs(points).slice(i, i + 2).map(percent).join(" and ")}`, `total ${percent(mine)}`];
      input.ariaValueText = [(input.value / last).toFixed(2), ...about].join(", ");
      input.nextElementSibling.style.cssText = hidden && done ? "display: none" : `left: ${x(input.value)}%`;
    });
    all(".sw-score").forEach((row, i) => {
      const sites = [points, ...round.rivals][i];
      row.children[0].textContent = ["Your points", ...names][i];
      row.children[1].textContent = left ? "?" : `${percent(total(sites))}\u00a0%`;
      trace("dots", done || !i ? sites.map((site) => `M${x(site)},50h0`) : [], row);
    });
  }

  function move(i, site) {
    if (hidden) sliders[0].value = site;
    else points[i + 1] = Math.min(Math.max(site, points[i] + 1), points[i + 2] - 1);
    draw();
  }
  function measure() {
    if (points.length === budget) return;
    const free = [...round.gaps.keys()].filter((site) => !points.includes(site));
    points = [...points, nearest(free, sliders[0].value)].sort((a, b) => a - b);
    draw();
  }
  function start() {
    round = rounds[turn++ % rounds.length];
    points = hidden ? [0, last] : [...round.rivals[0]];
    draw();
  }

  const siteOf = (event) => Math.round((last * (event.clientX - board.getBoundingClientRect().x)) / board.clientWidth);
  board.onpointerdown = (event) => {
    if (event.button) return;
    board.setPointerCapture(event.pointerId);
    held = hidden ? 0 : points.indexOf(nearest(points.slice(1, -1), siteOf(event))) - 1;
  };
  // A finger that moves up or down is scrolling the page, and must change nothing.
  board.onpointercancel = () => (held = undefined);
  board.onpointermove = (event) => {
    if (hidden || (held >= 0 && Math.abs(event.movementX) > Math.abs(event.movementY))) move(held, siteOf(event));
  };
  board.onpointerup = (event) => {
    if (held >= 0) move(held, siteOf(event));
    if (held >= 0) measure();
    held = undefined;
  };
  board.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    measure();
  };
  sliders.forEach((input, i) => (input.oninput = () => move(i, input.valueAsNumber)));
  box.querySelector("button").onclick = start;
  start();
}
