// The chosen chain in words: its delay, and each step of its journey.

function describeChain(chain) {
  const panel = byId("chosen");
  panel.hidden = !chain;
  if (!chain) return;
  const measure = chain.percentile ? `p${chain.percentile} delay at most` : "mean delay";
  const facts = `${rate(chain.rate)} · revenue ${money(chain.revenue)} · ` +
    `${measure} ${time(chain.delay)} · limit ${time(chain.limit)}`;
  const parts = DELAY_PARTS.map((part, i) =>
    html("span", {}, html("i", { class: `part ${part}` }), `${part} ${time(chain.parts[i])}`));
  panel.replaceChildren(
    html("div", { class: "card-head" }, html("h2", {}, chain.name), html("p", { class: "note" }, facts)),
    delayBar(chain),
    html("p", { class: "note key" }, ...parts),
    html("ol", { class: "journey" }, ...journey(chain)),
  );
}

function journey(chain) {
  const stop = (kind, name, note) =>
    html("li", { class: `stop ${kind}` }, html("b", {}, name), html("small", {}, note));
  const stops = chain.instances.map(({ name, node, share }, i) =>
    stop("instance", `${i + 1}. ${name}`, `on ${node}, ${percent(share)} full`));
  if (chain.source) stops.unshift(stop("", chain.source, "source"));
  if (chain.destination) stops.push(stop("", chain.destination, "destination"));
  return stops.flatMap((item, i) => (i ? [way(chain.routes[i - 1]), item] : [item]));
}

function way(route) {
  const paths = route.map(([share, path]) => {
    const between = path.slice(1, -1).map((index) => rows.nodes[index].name).join(", ");
    const via = between ? `via ${between}` : "direct";
    if (route.length > 1) return `→ ${percent(share)} ${via} →`;
    return between ? `→ ${via} →` : "→";
  });
  return html("li", { class: "way" }, ...paths.map((text) => html("div", {}, text)));
}
