// The portraits are SVG files in gzip and base 64. Each is unpacked when it is first shown.

const addresses = new Map();

async function unpacked(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const svg = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  return URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
}

function fillPictures(root, pictures) {
  root.querySelectorAll("img[data-picture]").forEach(async (image) => {
    const packed = pictures[image.dataset.picture];
    if (!addresses.has(packed)) addresses.set(packed, unpacked(packed));
    image.src = await addresses.get(packed);
  });
}
