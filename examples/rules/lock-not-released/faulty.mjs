async function peek(stream) {
  const reader = stream.getReader();
  return await reader.read();
}

const stream = new ReadableStream({ pull: (controller) => controller.enqueue('chunk') });
await peek(stream);
await stream.cancel().catch(console.error);
