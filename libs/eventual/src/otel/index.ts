export { createOpenTelemetryMonitor, OpenTelemetryModule } from './open-telemetry.module.js';
export { ServerTimingModule, type ServerTimingOptions } from './server-timing.module.js';
