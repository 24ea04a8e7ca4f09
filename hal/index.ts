// zcorr/hal: what the author of a driver needs. docs/drivers.md is its manual.
export type { QualityFlag, Reading, Sweep } from './bench.ts';
export { DeviceError } from './buses/device-error.ts';
export type { CreateDriver, Driver } from './drivers/device.ts';
export { checkDriver, type Finding } from './drivers/own/conformance.ts';
