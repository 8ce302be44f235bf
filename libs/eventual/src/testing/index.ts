export { testBoot, type BootTest } from './boot-test.js';
export { testComponent, type ComponentTest, type TestedComponent } from './component-test.js';
