// Puts NiiVue in the mosaic's place. Without WebGL 2 the page stays as it was written.
const panel = document.getElementById("viewer");
const data = JSON.parse(document.getElementById("volumes").textContent);
const [uint8, float32] = [2, 16];

async function volume(base64, type, colormap, opacity) {
  const packed = new Blob([Uint8Array.from(atob(base64.replaceAll("-", "+")), (letter) => letter.charCodeAt(0))]);
  const bytes = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  const file = niivue.NVImage.createNiftiArray(data.size, data.voxel, data.affine, type, new Uint8Array(bytes));
  const image = await niivue.NVImage.new(file.buffer, "volume.nii", "gray", opacity);
  image.colormap = colormap;
  [image.cal_min, image.cal_max] = [0, 255];
  return image;
}

// The voxel's indices in the file, by Cramer's rule.
function indices(mm) {
  const column = (k) => [0, 1, 2].map((row) => data.affine[4 * row + k]);
  const determinant = ([a, b, c]) =>
    a.reduce((sum, value, i) => sum + value * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]), 0);
  const steps = [0, 1, 2].map(column);
  const offset = column(3).map((origin, row) => mm[row] - origin);
  return steps.map((_, k) => determinant(steps.map((step, j) => (j === k ? offset : step))) / determinant(steps));
}

function describe({ mm, values }) {
  const list = (numbers, decimals) => Array.from(numbers, (value) => Number(value.toFixed(decimals)) + 0).join(", ");
  const place = data.oriented ? `${list(mm.slice(0, 3), 1)} mm` : `Voxel ${list(indices(mm), 0)}`;
  panel.querySelector("output").textContent = `${place}; ${data.name} ${Number(values[2].value.toPrecision(3))}`;
}

async function start() {
  panel.hidden = false;
  const viewer = new niivue.Niivue({
    logLevel: "error",
    loadingText: "",
    dragAndDropEnabled: false,
    dragMode: niivue.DRAG_MODE.none,
    isNearestInterpolation: true,
    isOrientationTextVisible: data.oriented,
    showAllOrientationMarkers: true,
    multiplanarPadPixels: 16,
    multiplanarShowRender: niivue.SHOW_RENDER.NEVER,
    crosshairColor: [0.3, 0.8, 1, 0.8],
    crosshairWidth: 0.3,
    crosshairGap: 12,
    fontColor: [1, 1, 1, 1],
    onLocationChange: describe,
  });
  await viewer.attachToCanvas(panel.querySelector("canvas"));
  const [I, R, G, B] = [0, 1, 2, 3].map((k) => data.palette.map((stop) => stop[k]));
  viewer.addColormap("map", { I, R, G, B, A: I.map((level) => (level ? 255 : 0)) });
  viewer.addVolume(await volume(data.grey, uint8, "gray", 1));
  viewer.addVolume(await volume(data.levels, uint8, "map", 1));
  viewer.addVolume(await volume(data.values, float32, "gray", 0));

  const flat = viewer.volumes[0].dimsRAS.slice(1, 4).lastIndexOf(1);
  viewer.setSliceType([viewer.sliceTypeSagittal, viewer.sliceTypeCoronal, viewer.sliceTypeAxial][flat] ?? viewer.sliceTypeMultiplanar);

  const moveTo = (mm) => {
    viewer.scene.crosshairPos = mm ? viewer.mm2frac(mm, 0, true) : [0.5, 0.5, 0.5];
    viewer.createOnLocationChange();
    viewer.drawScene();
  };
  for (const button of document.querySelectorAll("[data-place]")) {
    const row = button.closest("tr");
    button.disabled = false;
    row?.classList.add("choice");
    (row ?? button).addEventListener("click", () => {
      document.querySelector(".chosen")?.classList.remove("chosen");
      row?.classList.add("chosen");
      moveTo(button.dataset.place.split(",").map(Number));
      panel.scrollIntoView({ block: "nearest" });
    });
  }

  // NiiVue cancels touch events, which stops the page from scrolling, so they are kept from reaching it.
  // A tap still moves the crosshair, because the browser also reports it as a mouse click.
  for (const type of ["touchstart", "touchmove", "touchend"]) {
    panel.addEventListener(type, (event) => event.stopPropagation(), { capture: true, passive: true });
  }

  // It cancels the wheel too. So the wheel reaches it only from a click until the pointer leaves, and otherwise scrolls the page.
  const canvas = panel.querySelector("canvas");
  panel.addEventListener("wheel", (event) => document.activeElement === canvas || event.stopPropagation(), { capture: true, passive: true });
  canvas.addEventListener("mouseleave", () => canvas.blur());

  document.getElementById("slices").open = false;
  moveTo(data.start);
}

if (window.DecompressionStream && document.createElement("canvas").getContext("webgl2")) {
  start().catch((failure) => {
    panel.hidden = true;
    console.error(failure);
  });
}
