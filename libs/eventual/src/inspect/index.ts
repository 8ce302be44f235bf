export { InspectorModule, type InspectorOptions } from './inspector.module.js';
