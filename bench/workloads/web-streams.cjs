const { measure, SCALE } = require('./measure.cjs');

let left = 100_000 * SCALE;

void measure(() =>
  new ReadableStream({
    pull: (controller) => (left-- > 0 ? controller.enqueue(new Uint8Array(1024)) : controller.close()),
  })
    .pipeThrough(new TransformStream({ transform: (chunk, controller) => controller.enqueue(chunk) }))
    .pipeTo(new WritableStream({ write() {} })),
);
