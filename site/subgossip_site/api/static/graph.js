// The network as sites and links, each with its health, from what /api/site says.

// A peer that was never reached is known only by its address, and is drawn too.
export function graphOf({ name: own, network, peers }) {
  const states = new Map(network.map(({ name, alive }) => [name, alive ? "alive" : "silent"]));
  for (const { name, state } of peers) {
    if (!states.has(name)) states.set(name, state === "up" ? "alive" : "silent");
  }
  states.set(own, "own");

  const near = new Map([...states.keys()].map((name) => [name, new Map()]));
  function join(a, b, state) {
    if (a === b || !near.has(b)) return;
    near.get(a).set(b, state);
    near.get(b).set(a, state);
  }
  for (const { name, down } of network) {
    for (const other of down) join(name, other, "down");
  }
  for (const { name, links } of network) {
    for (const other of links) {
      const isDown = states.get(name) === "silent" || states.get(other) === "silent";
      join(name, other, isDown ? "down" : "up");
    }
  }
  for (const peer of peers) join(own, peer.name, peer.state);

  const order = depthFirst(own, near);
  const places = new Map(order.map((name, place) => [name, place]));
  const links = order.flatMap((name, from) =>
    [...near.get(name)]
      .map(([other, state]) => [from, places.get(other), state])
      .filter(([, to]) => from < to),
  );
  return { sites: order.map((name) => [name, states.get(name)]), links };
}

// In this order neighbours are side by side, so that a ring is drawn as one.
function depthFirst(first, near) {
  const backwards = (names) => [...names].sort().reverse();
  const [seen, stack] = [new Set(), [...backwards(near.keys()), first]];
  while (stack.length) {
    const name = stack.pop();
    if (seen.has(name)) continue;
    seen.add(name);
    stack.push(...backwards(near.get(name).keys()));
  }
  return [...seen];
}
