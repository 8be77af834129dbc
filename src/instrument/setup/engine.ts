// The checker. A thread loads it once, through shared-engine.ts; nothing else may import it or a module with state.
// Its chunks run on first use (see load-engine.ts), so no module may count on its top level for an effect on others.

export { capture } from '../core/capture.js';
export { check } from './check.js';
export { checkProcess } from './check-process.js';
export { isEnabled } from '../core/options/settings.js';
export { configure } from './stress.js';
export { currentReport, findings, saveProgress } from '../output/outputs.js';
export { formatReport, writeReport } from '../../report/formats/index.js';
export { channelSink, fileSink, terminalSink } from '../../report/sinks.js';
export { waiting } from '../model/hang-watch.js';
export { newWriterWatch } from './bufio.js';
export { auditStream, auditWebStream, reportByName, reportOnTransform } from './conformance.js';
export { onBuiltinLoad } from '../hooks/node/on-builtin-load.js';
export * as tests from './test-hooks.js';
