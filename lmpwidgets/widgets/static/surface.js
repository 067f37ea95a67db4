// Shows HTML that Python built, and reports what the visitor does with it.

function save(name, blob) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function saveAsPng(name, svgBlob) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svgBlob) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), {
    width: 1600,
    height: Math.round((1600 * image.height) / image.width),
  });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  canvas.toBlob((png) => save(name, png));
}

// Change only what differs. That is quicker, and keeps the focus and any open fold-out.
// Walking by siblings takes half the time that `childNodes` and `attributes` do.
function update(shown, wanted) {
  let [old, fresh] = [shown.firstChild, wanted.firstChild];
  while (old || fresh) {
    const [nextOld, nextFresh] = [old?.nextSibling, fresh?.nextSibling];
    if (!fresh) old.remove();
    else if (!old) shown.append(fresh);
    else if (old.nodeName !== fresh.nodeName) old.replaceWith(fresh);
    else if (old.nodeType !== Node.ELEMENT_NODE) old.data === fresh.data || (old.data = fresh.data);
    else if (!old.isEqualNode(fresh)) {
      updateAttributes(old, fresh);
      update(old, fresh);
    }
    [old, fresh] = [nextOld, nextFresh];
  }
}

function updateAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const name of fresh.getAttributeNames()) {
    const value = fresh.getAttribute(name);
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

// Zoom and pan by moving the viewBox of the part of a picture marked with data-zoom.
function zoomable(el) {
  let view = null;
  let drag = null;
  const area = () => el.querySelector("[data-zoom]");

  function apply() {
    const svg = area();
    if (!svg || view?.key !== svg.dataset.zoom) return void (view = null);
    const [width, height] = [svg.width.baseVal.value, svg.height.baseVal.value];
    view.x = Math.min(Math.max(view.x, 0), width - width / view.scale);
    view.y = Math.min(Math.max(view.y, 0), height - height / view.scale);
    svg.setAttribute("viewBox", [view.x, view.y, width / view.scale, height / view.scale].join(" "));
  }

  function zoom(factor, around) {
    const svg = area();
    const box = svg.viewBox.baseVal;
    const centre = around ?? { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    const before = view?.scale ?? 1;
    const scale = Math.min(Math.max(before * factor, 1), 8);
    const towards = (edge, point) => point - ((point - edge) * before) / scale;
    view = { key: svg.dataset.zoom, scale, x: towards(box.x, centre.x), y: towards(box.y, centre.y) };
    apply();
  }

  el.addEventListener("wheel", (event) => {
    if (!event.ctrlKey || !area() || !event.target.closest("svg")) return;
    event.preventDefault();
    const point = new DOMPoint(event.clientX, event.clientY);
    zoom(event.deltaY < 0 ? 1.25 : 0.8, point.matrixTransform(area().getScreenCTM().inverse()));
  });
  el.addEventListener("pointerdown", (event) => {
    drag = view && event.target.closest("svg") ? { moved: 0 } : null;
  });
  el.addEventListener("pointermove", (event) => {
    if (!drag || !view || !event.buttons) return;
    const pixels = area().getScreenCTM().a;
    drag.moved += Math.hypot(event.movementX, event.movementY);
    view.x -= event.movementX / pixels;
    view.y -= event.movementY / pixels;
    apply();
  });

  function reveal(node) {
    if (!view) return;
    const [box, spot] = [area().viewBox.baseVal, node.getBoundingClientRect()];
    const point = new DOMPoint(spot.x, spot.y).matrixTransform(area().getScreenCTM().inverse());
    Object.assign(view, { x: point.x - box.width / 2, y: point.y - box.height / 2 });
    apply();
  }

  return { apply, zoom, reveal, wasDragged: () => drag?.moved > 4 };
}

function render({ model, el }) {
  const picture = zoomable(el);

  function draw() {
    const wanted = Object.assign(document.createElement("template"), { innerHTML: model.get("html") });
    update(el, wanted.content);
    picture.apply();
  }

  function act(target) {
    const action = target.dataset.action;
    if (action.startsWith("zoom:")) picture.zoom(Number(action.slice(5)));
    else if (target.dataset.accept) upload(action, target.dataset);
    else model.send({ action });
  }

  // A file that is too large is refused here, because the server would drop it without a word.
  function upload(action, { accept, limit }) {
    const input = Object.assign(document.createElement("input"), { type: "file", accept });
    input.multiple = accept.includes(".csv");
    input.addEventListener("change", async () => {
      const files = [...input.files];
      const size = files.reduce((total, file) => total + file.size, 0);
      const buffers = size > limit ? [] : await Promise.all(files.map((file) => file.arrayBuffer()));
      model.send({ action, names: files.map((file) => file.name), size }, undefined, buffers);
    });
    input.click();
  }

  el.addEventListener("click", (event) => {
    const target = event.target.closest("[data-action]");
    if (target && !(target.closest("svg") && picture.wasDragged())) act(target);
  });
  el.addEventListener("keydown", (event) => {
    const target = event.target.closest("svg [data-action]");
    const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!target || !(move || event.key === "Enter" || event.key === " ")) return;
    event.preventDefault();
    event.stopPropagation();
    if (!move) return act(target);
    const all = [...el.querySelectorAll("svg [data-action]")];
    const next = all.at((all.indexOf(target) + move) % all.length);
    picture.reveal(next);
    next.focus();
  });

  const dim = () => el.classList.toggle("lmp-busy", model.get("busy"));
  model.on("change:html", draw);
  model.on("change:busy", dim);
  model.on("msg:custom", ({ name, rasterise }, [bytes]) => {
    const blob = new Blob([bytes], { type: rasterise ? "image/svg+xml" : "application/octet-stream" });
    (rasterise ? saveAsPng : save)(name, blob);
  });
  el.classList.add("lmp-view", "tex2jax_ignore");
  draw();
  dim();
  // A link from a lesson, such as /#page:security, opens that page.
  const linked = el.querySelector(`nav [data-action="${CSS.escape(location.hash.slice(1))}"]`);
  if (linked?.dataset.action.startsWith("page:")) act(linked);
}

export default { render };
