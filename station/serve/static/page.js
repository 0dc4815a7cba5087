// Asks for the parts of the page that have changed, and says so when no answer comes.

const INTERVAL = 1000; // ms
const PATIENCE = 8000;
const REFUSALS = {
  401: "The server now wants another token: reload this page.",
  404: "The run has been moved or deleted.",
};

const main = document.querySelector("main");
const banner = document.getElementById("lost");
let title = document.title;
let lastHeard = new Date();
let trouble = "";

// The page's policy forbids style attributes, which the drawings have.
function applyStyles(section) {
  for (const element of section.querySelectorAll("[data-style]")) element.style.cssText = element.dataset.style;
}

function showContact() {
  // A phone that wakes up must not pass off what it last saw as the present.
  const isOverdue = !document.hidden && Date.now() - lastHeard > PATIENCE;
  const cause = trouble || (isOverdue ? "The server does not answer." : "");
  const text = cause && `${cause} What is below is as of ${lastHeard.toLocaleString()}. Trying again.`;
  if (banner.lastElementChild.textContent !== text) banner.lastElementChild.textContent = text;
  banner.hidden = !cause;
  document.body.classList.toggle("lost", Boolean(cause));
  document.title = cause ? "Lost the station" : title;
}

async function update() {
  const have = Array.from(main.children, (section) => section.dataset.version);
  const response = await fetch(`${main.dataset.updates}?have=${have}`, { signal: AbortSignal.timeout(PATIENCE) });
  if (!response.ok) return REFUSALS[response.status] ?? "The server has a fault.";
  const news = await response.json();
  for (const part of news.parts) {
    const section = document.getElementById(part.id);
    section.innerHTML = part.html;
    section.dataset.version = part.version;
    applyStyles(section);
  }
  title = news.title;
  lastHeard = new Date();
  return "";
}

async function follow() {
  trouble = await update().catch(() => "The server does not answer.");
  showContact();
  setTimeout(follow, INTERVAL);
}

applyStyles(main);
document.addEventListener("visibilitychange", showContact);
setInterval(showContact, INTERVAL);
follow();
