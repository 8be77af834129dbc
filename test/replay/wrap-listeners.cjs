// Has OpenTelemetry wrap the listeners of every emitter, as its instrumentation does for HTTP messages.
const EventEmitter = require('node:events');
const { ROOT_CONTEXT } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');

const manager = new AsyncLocalStorageContextManager().enable();
const { init } = EventEmitter;

EventEmitter.init = function (...args) {
  manager.bind(ROOT_CONTEXT, this);
  return Reflect.apply(init, this, args);
};
