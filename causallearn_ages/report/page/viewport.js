// Zooming and panning, by mouse, touch and keyboard.
const viewport = (() => {
  const stage = byId("stage");
  const drawing = byId("drawing");
  const whole = drawing.getAttribute("viewBox");
  const [left, top, width, height] = whole.split(" ").map(Number);
  const LEGIBLE = 0.75; // pixels for one unit, at which names can still be read
  const NATURAL = 1.5;
  const view = { x: left + width / 2, y: top + height / 2, scale: 1 };

  const fitting = () => Math.min(stage.clientWidth / width, stage.clientHeight / height, NATURAL);
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

  function update() {
    view.scale = clamp(view.scale, fitting() / 2, 5);
    view.x = clamp(view.x, left, left + width);
    view.y = clamp(view.y, top, top + height);
    const across = stage.clientWidth / view.scale;
    const down = stage.clientHeight / view.scale;
    drawing.setAttribute("viewBox", [view.x - across / 2, view.y - down / 2, across, down].join(" "));
  }

  function zoom(factor) {
    view.scale *= factor;
    update();
  }

  function pan(across, down) {
    view.x += across / view.scale;
    view.y += down / view.scale;
    update();
  }

  function fit() {
    Object.assign(view, { x: left + width / 2, y: top + height / 2, scale: fitting() });
    update();
  }

  // Brings a shape into view at a legible size, and shows no more empty space than it must.
  function reveal(shape) {
    const box = shape.getBBox();
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    view.scale = Math.max(view.scale, view.scale < LEGIBLE ? 1 : 0);
    const across = Math.min(stage.clientWidth / view.scale, width) / 2;
    const down = Math.min(stage.clientHeight / view.scale, height) / 2;
    if (Math.abs(x - view.x) + box.width / 2 > across || Math.abs(y - view.y) + box.height / 2 > down) {
      view.x = clamp(x, left + across, left + width - across);
      view.y = clamp(y, top + down, top + height - down);
    }
    update();
  }

  let drag = null;
  let hasMoved = false;
  stage.addEventListener("pointerdown", (event) => {
    drag = event.isPrimary ? event : null;
    hasMoved = false;
  });
  addEventListener("pointermove", (event) => {
    if (!drag) return;
    const [across, down] = [drag.clientX - event.clientX, drag.clientY - event.clientY];
    if (!hasMoved && Math.hypot(across, down) < 4) return;
    hasMoved = true;
    drag = event;
    pan(across, down);
  });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (drag = null));
  // The end of a drag is no click.
  stage.addEventListener("click", (event) => hasMoved && event.stopPropagation(), true);
  stage.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // The wheel alone scrolls the page.
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  }, { passive: false });

  const keys = {
    ArrowLeft: () => pan(-60, 0),
    ArrowRight: () => pan(60, 0),
    ArrowUp: () => pan(0, -60),
    ArrowDown: () => pan(0, 60),
    "+": () => zoom(1.3),
    "=": () => zoom(1.3),
    "-": () => zoom(1 / 1.3),
  };
  stage.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
  byId("zoom-fit").onclick = fit;
  addEventListener("resize", update);
  addEventListener("beforeprint", () => drawing.setAttribute("viewBox", whole));
  addEventListener("afterprint", update);

  stage.parentNode.style.setProperty("--height", `${Math.max(NATURAL * height, 380)}px`);
  stage.classList.add("movable");
  stage.tabIndex = 0;
  fit();
  return { reveal, isLegible: () => view.scale >= LEGIBLE };
})();
