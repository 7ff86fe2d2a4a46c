// What each table of the plan shows.

const noted = (main, note) => html("div", {}, main, note ? html("small", {}, note) : null);
const endsOf = ({ source, destination }) =>
  source || destination ? `${source ?? "any"} → ${destination ?? "any"}` : null;
const functionsOf = (chain) => chain.instances.map((instance) => instance.function).join(" → ");
const limitOf = (limit, { percentile }) => noted(time(limit), percentile && `for p${percentile}`);

function chainWords(chain) {
  const crossed = chain.routes.flat().flatMap(([, path]) => path.map((i) => rows.nodes[i].name));
  const served = chain.instances.flatMap((i) => [i.name, i.function, i.node]);
  return [chain.name, ...served, ...crossed];
}

function showPlanTables() {
  new Table("chains", rows.chains, [
    column("Chain", "text", "name", (name, c) => noted(chainButton(name), endsOf(c) ?? functionsOf(c))),
    column("Rate", "number", "rate", rate),
    column("Revenue", "number", "revenue", money),
    column("Delay", "number", "delay", time),
    column("Limit", "number", "limit", limitOf),
    column("Of limit", "gauge", (chain) => chain.delay / chain.limit, (_, chain) => delayBar(chain)),
  ], { sortBy: "Of limit", words: chainWords, pageSize: 11, empty: "No chain is accepted." });

  new Table("rejected", rows.rejected, [
    column("Chain", "text", "name", (name, chain) => noted(name, chain.required ? "✗ required" : null)),
    column("Rate", "number", "rate", rate),
    column("Revenue", "number", "revenue", money),
    column("Reason", "word", "reason"),
    column("Detail", "prose", "detail"),
  ], { sortBy: "Revenue", words: (c) => [c.name, c.reason, c.detail], empty: "No chain is rejected." });

  new Table("instances", rows.instances, [
    column("Instance", "text", "name"),
    column("Function", "text", "function"),
    column("Node", "text", "node"),
    column("Chains", "number", "chains", count),
    column("Load", "number", "load", rate),
    column("Capacity", "number", "capacity", rate),
    column("Wait and service", "number", "wait", time),
    column("Utilisation", "gauge", "share", meter),
  ], { sortBy: "Utilisation", words: (i) => [i.name, i.function, i.node], empty: "No instance runs." });

  new Table("nodes", rows.nodes, [
    column("Node", "text", "name"),
    column("Cores", "number", "cores", count),
    column("Instances", "number", "instances", count),
    column("Load", "number", "load", rate),
    column("Cost", "number", "cost", money),
    ...["CPU", "Memory", "Storage", "Hypervisor"].map((kind) => column(kind, "gauge", kind.toLowerCase(), meter)),
  ], { sortBy: "CPU", words: (node) => [node.name], empty: "The network has no node." });

  new Table("links", rows.links, [
    column("Link", "text", "name"),
    column("Delay", "number", "delay", time),
    column("Load out", "number", "out", rate),
    column("Load back", "number", "back", rate),
    column("Capacity", "number", (link) => link.capacity ?? Infinity, (c) => (c < Infinity ? rate(c) : "unlimited")),
    column("Cost", "number", "cost", money),
    column("Utilisation", "gauge", "share", meter),
  ], { sortBy: "Utilisation", words: (link) => [link.name], empty: "The network has no link." });
}
