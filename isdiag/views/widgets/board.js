// The front end of every dashboard. Python draws the pictures and writes the HTML; this file shows
// them, mirrors the controls, and reports what the mouse does. See board.py for the traits.

const NEAR = 14; // pixels within which the mouse points at something
const DRAG = 6; // pixels that tell a drag from a click
const DOUBLE = 300; // milliseconds that tell a click from the first of two
const PATIENCE = 4000; // milliseconds after which a wait is explained
const ROOMY = 1000; // pixels of width, below which the head needs more lines
const WAITING = "Waiting for Python…";
const STILL_WAITING = `${WAITING} If the kernel was restarted, run this cell again.`;

function make(tag, className, parent, properties = {}) {
  const element = Object.assign(document.createElement(tag), properties);
  if (className) element.className = className;
  parent?.append(element);
  return element;
}

// One request is in flight at a time. Of those that wait, a newer one of the same sort replaces an
// older, so a dragged slider never builds a queue.
function requester(model, onChange) {
  const waiting = new Map();
  let sent = null;
  const flush = () => {
    if (sent !== null || !waiting.size) return;
    const [[sort, request]] = waiting;
    waiting.delete(sort);
    sent = Math.random();
    model.set("request", { ...request, id: sent });
    model.save_changes();
  };
  return {
    send(sort, request) {
      waiting.set(sort, request);
      flush();
      onChange();
    },
    answered() {
      sent = null;
      flush();
      onChange();
    },
    busy: () => sent !== null,
  };
}

// Each builder makes a control's elements once, and returns the function that updates them.
const BUILDERS = {
  buttons(box, choose) {
    let shown = null;
    return (spec) => {
      if (shown !== JSON.stringify(spec.options)) {
        shown = JSON.stringify(spec.options);
        box.querySelectorAll("button").forEach((button) => button.remove());
        spec.options.forEach((text) => make("button", "", box, { textContent: text, type: "button" }));
      }
      const buttons = [...box.querySelectorAll("button")];
      const isOn = (button) => button.getAttribute("aria-pressed") === "true";
      buttons.forEach((button, i) => {
        button.setAttribute("aria-pressed", [spec.value].flat().includes(i));
        button.onclick = () => {
          if (!Array.isArray(spec.value)) return choose(i);
          button.setAttribute("aria-pressed", !isOn(button));
          choose(buttons.flatMap((other, j) => (isOn(other) ? [j] : [])));
        };
      });
    };
  },
  select(box, choose) {
    const select = make("select", "", box, { onchange: () => choose(select.selectedIndex) });
    let shown = null;
    return (spec) => {
      if (shown !== JSON.stringify(spec.options)) {
        shown = JSON.stringify(spec.options);
        select.replaceChildren(...spec.options.map((text) => new Option(text)));
      }
      select.selectedIndex = spec.value ?? -1;
    };
  },
  number(box, choose) {
    const input = make("input", "", box, { type: "number" });
    let typing = false; // an answer from Python must not overwrite a number that is half typed
    input.oninput = () => (typing = true);
    input.onblur = () => (typing = false);
    input.onchange = () => {
      typing = false;
      if (Number.isFinite(input.valueAsNumber)) choose(input.valueAsNumber);
    };
    input.onkeydown = (event) => {
      if (event.key === "Enter") input.onchange();
    };
    return (spec) => Object.assign(input, { step: spec.step ?? "any" }, typing ? {} : { value: spec.value });
  },
  slider(box, choose) {
    const input = make("input", "", box, { type: "range" });
    const readout = make("output", "", box);
    let held = false;
    input.onpointerdown = () => (held = true);
    input.onpointerup = input.onpointercancel = input.onblur = () => (held = false);
    input.oninput = () => choose(input.valueAsNumber, true);
    input.onchange = () => choose(input.valueAsNumber);
    return (spec, busy) => {
      Object.assign(input, { min: spec.min, max: spec.max, step: spec.step });
      if (!held && !busy) input.value = spec.value;
      readout.textContent = spec.text;
    };
  },
};

function controlsView(parent, requests) {
  const made = new Map();
  return (specs) => {
    for (const spec of specs) {
      if (!made.has(spec.name)) {
        const group = spec.type === "buttons";
        const box = make(group ? "div" : "label", `isdiag-control${group ? " isdiag-group" : ""}`, parent);
        box.dataset.name = spec.name;
        if (spec.label) make("span", "", box, { textContent: spec.label });
        const choose = (value, moving = false) => requests.send(spec.name, { control: spec.name, value, moving });
        made.set(spec.name, { box, update: BUILDERS[spec.type](box, choose) });
      }
      const { box, update } = made.get(spec.name);
      update(spec, requests.busy());
      box.classList.toggle("isdiag-off", spec.disabled);
      for (const input of box.querySelectorAll("input, select, button")) {
        input.disabled = spec.disabled;
        input.dataset.lmSuppressShortcuts = true; // or JupyterLab takes the keys as its commands
        if (input.tagName === "BUTTON") continue;
        input.style[input.tagName === "SELECT" ? "minWidth" : "width"] = `${spec.width}em`;
        input.setAttribute("aria-label", spec.label);
      }
    }
  };
}

function pictureView(parent, index, requests) {
  const figure = make("div", "isdiag-figure", parent);
  const image = make("img", "isdiag-plot", figure, { draggable: false });
  const [tip, ring, band] = ["tip", "ring", "band"].map((name) => make("div", `isdiag-${name}`, figure, { hidden: true }));
  tip.setAttribute("role", "tooltip");
  const reset = make("button", "isdiag-reset", figure, { textContent: "Reset zoom", hidden: true });
  let picture = { points: [], frames: [] };
  let [start, click] = [null, 0];

  const place = (event) => {
    const box = image.getBoundingClientRect();
    return { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height, box };
  };
  const nearest = ({ x, y, box }) => {
    let [best, least] = [null, NEAR];
    for (const point of picture.points) {
      // A row reaches from the picture's left edge to the next panel.
      const inRow = point[4] && x < (picture.frames.find((f) => f && f[0] > point[0])?.[0] ?? 1.05) - 0.05;
      const distance = Math.hypot(inRow ? 0 : (point[0] - x) * box.width, (point[1] - y) * box.height);
      if (distance < least) [best, least] = [point, distance];
    }
    return best;
  };
  const frameAt = ({ x, y }) => picture.frames.findIndex((f) => f && f[0] <= x && x <= f[2] && f[1] <= y && y <= f[3]);
  // A drag that is almost level keeps the panel's whole height.
  const dragged = (now) => {
    if (!start || start.panel < 0 || Math.abs(now.x - start.x) * now.box.width < DRAG) return null;
    const [left, top, right, bottom] = picture.frames[start.panel];
    const [x, y] = [Math.min(Math.max(now.x, left), right), Math.min(Math.max(now.y, top), bottom)];
    const level = Math.abs(y - start.y) * now.box.height < 2 * DRAG;
    const [high, low] = level ? [top, bottom] : [Math.min(y, start.y), Math.max(y, start.y)];
    return [Math.min(x, start.x), high, Math.max(x, start.x), low];
  };
  const percent = (share) => `${100 * share}%`;

  image.onpointerdown = (event) => {
    start = { ...place(event), panel: frameAt(place(event)) };
    image.setPointerCapture(event.pointerId);
  };
  image.onpointermove = (event) => {
    const now = place(event);
    const box = dragged(now);
    const point = box ? null : nearest(now);
    band.hidden = !box;
    tip.hidden = ring.hidden = !point;
    image.style.cursor = point && point[3] !== null ? "pointer" : frameAt(now) >= 0 ? "crosshair" : "";
    if (box) {
      const [left, top, width, height] = [box[0], box[1], box[2] - box[0], box[3] - box[1]].map(percent);
      Object.assign(band.style, { left, top, width, height });
    } else if (point) {
      const [x, y, words] = point;
      tip.textContent = words;
      Object.assign(ring.style, { left: percent(x), top: percent(y) });
      const side = x < 0.6 ? { left: `calc(${percent(x)} + 12px)`, right: "" } : { left: "", right: `calc(${percent(1 - x)} + 12px)` };
      Object.assign(tip.style, side, { top: percent(Math.min(y, 0.75)) });
    }
  };
  image.onpointerup = (event) => {
    const box = dragged(place(event));
    const key = nearest(place(event))?.[3] ?? null;
    if (box) requests.send("zoom", { picture: index, panel: start.panel, box });
    else if (key !== null) {
      clearTimeout(click);
      click = setTimeout(() => requests.send("click", { picture: index, key }), picture.zoomed ? DOUBLE : 0);
    }
    start = null;
    band.hidden = true;
  };
  image.onpointerleave = () => (tip.hidden = ring.hidden = true);
  image.ondblclick = reset.onclick = () => {
    if (!picture.zoomed) return;
    clearTimeout(click);
    requests.send("zoom", { picture: index, box: null });
  };

  return (next, live) => {
    picture = next;
    figure.hidden = !next.src;
    if (next.src && image.src !== next.src) Object.assign(image, { src: next.src, alt: next.alt });
    reset.hidden = !(next.zoomed && live);
    tip.hidden = ring.hidden = true;
  };
}

// Drop whole words from the end of a text, until it takes no more lines than it was allowed.
function trim(text) {
  const most = (Number(text.dataset.lines) + 0.5) * 1.3 * parseFloat(getComputedStyle(text).fontSize);
  while (text.offsetHeight > most) {
    const last = text.lastChild?.tagName === "B" ? text.lastChild.lastChild : text.lastChild;
    if (!last) return;
    const shorter = last.nodeType === Node.TEXT_NODE ? last.data.replace(/[\s,;:.]*\S+( …)?\s*$/, "") : "";
    if (shorter.trim()) last.data = `${shorter} …`;
    else if (last.previousSibling) last.remove();
    else return;
  }
}

// The head keeps its height. The tooltips and the details below have what does not fit.
function fit(head, html) {
  head.innerHTML = html;
  const foot = () => head.getBoundingClientRect().bottom + 1;
  const shorten = (text) => {
    if (head.scrollHeight <= head.clientHeight + 1) return;
    const column = text.closest(".isdiag-column");
    if (column?.lastChild.getBoundingClientRect().bottom > foot()) trim(text);
  };
  head.querySelectorAll("[data-lines]").forEach(shorten);
  // If that is not enough, the finding's message gives way to its culprit and its next step.
  for (const text of head.querySelectorAll("[data-lines]:has(> code)")) {
    text.dataset.lines = 1;
    shorten(text);
  }
}

function isDark(element) {
  const [red, green, blue] = getComputedStyle(element).color.match(/[\d.]+/g).map(Number);
  return red + green + blue > 3 * 140; // light text means a dark page
}

function render({ model, el }) {
  const board = make("div", "isdiag-board tex2jax_ignore mathjax_ignore", el);
  // The notebook also keeps a still copy, for readers without widgets.
  make("style", "", board, { textContent: `.${model.get("twin")}{display:none}` });
  let live = false; // until the kernel answers, controls would be dead
  let waited = 0;
  // A restarted kernel never answers, and a widget cannot tell that from a busy one.
  const requests = requester(model, () => {
    board.setAttribute("aria-busy", live && requests.busy());
    if (requests.busy()) waited ||= setTimeout(() => (busy.textContent = STILL_WAITING), PATIENCE);
    else [waited, busy.textContent] = [clearTimeout(waited), WAITING];
  });
  const head = make("div", "isdiag-head", board);
  const controls = make("div", "isdiag-controls", board, { hidden: true });
  const figures = make("div", "isdiag-figures", board);
  const busy = make("div", "isdiag-busy", figures, { textContent: WAITING, role: "status" });
  const hint = make("div", "isdiag-hint", board);
  const foot = make("div", "", board);
  const showControls = controlsView(controls, requests);
  const pictures = [];
  const shown = {};

  const makeRoom = () => {
    const more = Math.min(Math.max(ROOMY / (board.clientWidth || ROOMY), 1), 2.2);
    head.style.height = `${model.get("state").head_lines * 1.3 * more}em`;
  };
  const show = () => {
    const state = model.get("state");
    makeRoom();
    if (shown.head !== state.head) fit(head, (shown.head = state.head));
    hint.textContent = live ? state.hint : "";
    if (shown.foot !== state.foot) {
      const open = [...foot.querySelectorAll("details")].map((details) => details.open);
      foot.innerHTML = shown.foot = state.foot;
      foot.querySelectorAll("details").forEach((details, i) => (details.open = open[i] ?? false));
    }
    controls.hidden = !live || !state.controls.length;
    showControls(state.controls);
    state.pictures.forEach((picture, i) => (pictures[i] ??= pictureView(figures, i, requests))(picture, live));
  };
  const answered = () => {
    live = true;
    requests.answered();
    show();
  };
  model.on("change:state", show);
  model.on("change:answered", answered);
  show();

  let [width, timer] = [0, 0];
  const resized = () => {
    if (!board.clientWidth || Math.abs(board.clientWidth - width) < 24) return;
    width = board.clientWidth;
    board.classList.toggle("isdiag-large", width > 1400);
    makeRoom();
    fit(head, shown.head);
    // A frame, as in Colab, grows with its content, and says nothing about the screen.
    const height = window === window.top ? window.innerHeight : screen.availHeight - 130;
    requests.send("size", { width, ratio: window.devicePixelRatio, window: height });
  };
  const sizes = new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(resized, width ? 200 : 0);
  });
  sizes.observe(board);
  // Front ends announce a change of theme in different ways, but all change the colour of the text.
  const follow = () => board.isConnected && board.classList.toggle("isdiag-dark", isDark(board));
  const watch = setInterval(follow, 400);
  requestAnimationFrame(follow);
  return () => {
    clearInterval(watch);
    sizes.disconnect();
    model.off("change:state", show);
    model.off("change:answered", answered);
  };
}

export default { render };
