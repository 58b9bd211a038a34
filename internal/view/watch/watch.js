// Fetches the page again every second, and replaces only the sections that have changed,
// so that the reader keeps the place, the selection and what is unfolded.
"use strict";

const pause = 1000; // ms
const main = document.querySelector("main");
const sources = new WeakMap([...main.children].map((section) => [section, section.outerHTML]));

function show(page) {
  const shown = new Map([...main.children].map((section) => [section.id, section]));
  const wanted = [...page.querySelector("main").children].map((section) => {
    const old = shown.get(section.id);
    if (old && sources.get(old) === section.outerHTML) return old;
    sources.set(section, section.outerHTML);
    const folds = old?.querySelectorAll("details") ?? [];
    section.querySelectorAll("details").forEach((fold, i) => (fold.open = folds[i]?.open));
    return section;
  });
  for (const section of [...main.children]) if (!wanted.includes(section)) section.remove();
  wanted.forEach((section, i) => main.children[i] === section || main.insertBefore(section, main.children[i] ?? null));
  document.title = page.title;
}

async function update() {
  let lost = false;
  try {
    if (!document.hidden) {
      const response = await fetch(location.pathname);
      if (!response.ok) throw new Error(response.statusText);
      show(new DOMParser().parseFromString(await response.text(), "text/html"));
    }
  } catch {
    lost = true;
  }
  document.getElementById("lost").hidden = !lost;
  setTimeout(update, pause);
}

setTimeout(update, pause);
