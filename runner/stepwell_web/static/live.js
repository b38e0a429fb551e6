// Fetches the page again and patches its [data-live] parts in place, which keeps focus, scroll and typed text.

const interval = (page) => Number(page.body.dataset.refreshSeconds) * 1000;
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const isSameThing = (a, b) => a.nodeName === b.nodeName && a.id === b.id;

function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    // Whether a <details> is open is the reader's choice.
    if (name === "open" || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
  patchChildren(shown, fresh);
}

// Children with an id are matched by it, so a ticked box or a comment never passes to another row.
function patchChildren(shown, fresh) {
  const children = [...fresh.childNodes];
  const ids = new Set(children.map((child) => child.id));
  const kept = new Map();
  for (const child of [...shown.children].filter((child) => child.id)) {
    if (ids.has(child.id)) kept.set(child.id, child);
    else child.remove();
  }
  let next = shown.firstChild;
  for (const child of children) {
    const match = kept.get(child.id) ?? (next && isSameThing(next, child) ? next : null);
    if (!match) {
      shown.insertBefore(child, next);
      continue;
    }
    while (next && next !== match && !next.id) next = removeAndAdvance(next);
    if (match === next) next = next.nextSibling;
    else shown.insertBefore(match, next);
    patch(match, child);
  }
  while (next) next = removeAndAdvance(next);
}

function removeAndAdvance(node) {
  const following = node.nextSibling;
  node.remove();
  return following;
}

function warn(problem) {
  const banner = document.getElementById("offline");
  banner.textContent = problem && `This page is out of date: ${problem}`;
  banner.hidden = !problem;
}

async function refresh() {
  const response = await fetch(location.href, { headers: { "X-Live-Update": "1" } }).catch(() => null);
  if (!response) return warn("the server cannot be reached.");
  if (response.status === 401) return warn("your session has ended. Reload to sign in.");
  if (!response.ok) return warn(`the server answered ${response.status}.`);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) patch(part, page.getElementById(part.id));
  document.body.dataset.refreshSeconds = page.body.dataset.refreshSeconds;
  warn("");
}

let took = 0;
while (interval(document)) {
  // A page that is slow to make is asked for less often.
  await sleep(Math.max(interval(document), took * 5));
  if (document.hidden) continue;
  const began = performance.now();
  await refresh().catch(() => warn("an update failed."));
  took = performance.now() - began;
}
