async function peek(stream) {
  const reader = stream.getReader();
  try {
    return await reader.read();
  } finally {
    reader.releaseLock();
  }
}

const stream = new ReadableStream({ pull: (controller) => controller.enqueue('chunk') });
await peek(stream);
await stream.cancel().catch(console.error);
